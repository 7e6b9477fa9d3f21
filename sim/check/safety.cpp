#include "sim/check/safety.hpp"

#include <fmt/core.h>

namespace rcusim::check {

bool SafetyChecker::counts_as_reader(Flavor flavor, Tag what) const {
  const bool preemptible = config_.preempt == Preemption::full;
  if (what == "read") return flavor == (preemptible ? Flavor::preempt : Flavor::sched);
  return flavor == Flavor::sched || (flavor == Flavor::bh && what != "preempt_off");
}

std::string_view SafetyChecker::name_of(const TaskRef& task) {
  if (static_cast<std::size_t>(task.pid) >= names_.size()) names_.resize(task.pid + 1);
  std::string& name = names_[task.pid];
  if (name.empty()) name = task.name;
  return name;
}

void SafetyChecker::mark(Flavor flavor, Nanos t, CpuId cpu, const TaskRef& task, bool begin) {
  ReaderBook& book = readers_[static_cast<std::size_t>(flavor)];
  const bool changed =
      begin ? book.enter(task.pid, {name_of(task), t, cpu, ++turns_}) : book.leave(task.pid);
  if (!changed || ordering_ == nullptr || flavor == Flavor::tasks) return;
  if (begin) return ordering_->reader_begins(flavor, task.pid, {name_of(task), t, cpu});
  ordering_->reader_ends(flavor, task.pid, cpu);
}

void SafetyChecker::section(const Record& at, const TaskRef& task, Tag what, bool begin) {
  if (config_.flavors == Flavors::consolidated)
    return mark(Flavor::main, at.t, at.cpu, task, begin);
  for (const Flavor flavor : {Flavor::preempt, Flavor::sched, Flavor::bh}) {
    if (counts_as_reader(flavor, what)) mark(flavor, at.t, at.cpu, task, begin);
  }
}

void SafetyChecker::kernel_span(Nanos t, CpuId cpu, const TaskRef& task, bool begin) {
  mark(Flavor::tasks, t, cpu, task, begin);
}

SafetyChecker::Request SafetyChecker::request(const Record& at, bool fenced_already) {
  Request made{++turns_, at.t, at.cpu};
  if (ordering_ != nullptr && at.flavor != Flavor::tasks) {
    made.ticket = ordering_->request(at, fenced_already);
  }
  return made;
}

void SafetyChecker::fulfil(const Record& at, const Request& request, const auto& describe) {
  const auto story = [&] {
    return fmt::format("{}, asked for on CPU {} at {},", describe(), request.cpu,
                       instant(request.t));
  };
  if (const auto* reader = readers_[static_cast<std::size_t>(at.flavor)].older_than(request.turn)) {
    findings_.add(
        "safety", at.t, at.cpu, at.flavor,
        fmt::format("{} went ahead while {} was still in the {} that it entered on CPU {} at {}",
                    story(), reader->task, at.flavor == Flavor::tasks ? "kernel code" : "reader",
                    reader->cpu, instant(reader->since)));
  } else if (request.ticket != OrderingChecker::no_ticket) {
    ordering_->fulfil(at, request.ticket, story);
  }
}

void SafetyChecker::forget(const Request& request) {
  if (request.ticket != OrderingChecker::no_ticket) ordering_->forget(request.ticket);
}

// A barrier's callback waits for the callbacks before it, not for a grace period.
void SafetyChecker::on(const Record& at, const event::CallbackQueued& queued) {
  if (queued.what != "barrier") callbacks_.insert(queued.id, request(at));
}

void SafetyChecker::on(const Record& at, const event::InvokeCallback& invoked) {
  const Request* made = callbacks_.find(invoked.id);
  if (made == nullptr) return;
  fulfil(at, *made,
         [&] { return fmt::format("callback {} ({})", invoked.id, invoked.what.text()); });
  forget(*made);
  callbacks_.erase(invoked.id);
}

void SafetyChecker::on(const Record& at, const event::Wait& wait) {
  if (wait.what == "rcu_barrier") return;
  Request& made = waits_[wait.task.pid];
  if (wait.begin) {
    made = request(at);
    return;
  }
  fulfil(at, made, [&] { return fmt::format("{}() in {}", wait.what.text(), wait.task.name); });
  forget(made);
}

void SafetyChecker::on(const Record& at, const event::Poll& poll) {
  Request& made = cookies_[poll.task.pid];
  if (poll.what == "get_state") {
    forget(made);
    made = request(at, true);
  } else if (poll.done) {
    fulfil(at, made, [&] { return fmt::format("{} with cookie {}", poll.task.name, poll.cookie); });
  }
}

}  // namespace rcusim::check
