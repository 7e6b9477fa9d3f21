#include "sim/check/safety.hpp"

#include <fmt/core.h>

#include "sim/check/waits.hpp"

namespace rcusim::check {

bool SafetyChecker::counts_as_reader(Flavor flavor, Tag what) const {
  const bool preemptible = has_preemptible_readers(config_);
  if (what == "read") return flavor == (preemptible ? Flavor::preempt : Flavor::sched);
  return flavor == Flavor::sched || (flavor == Flavor::bh && what != "preempt_off");
}

std::string_view SafetyChecker::excuse(Flavor flavor) const {
  const bool by_context_switch = flavor != Flavor::srcu && flavor != Flavor::tasks;
  if (!misuse || !by_context_switch || has_preemptible_readers(config_)) return "";
  return "; without preemptible RCU, nothing protects a reader that sleeps or enters user mode";
}

std::string_view SafetyChecker::name_of(const TaskRef& task) {
  if (static_cast<std::size_t>(task.pid) >= names_.size()) names_.resize(task.pid + 1);
  std::string& name = names_[task.pid];
  if (name.empty()) name = task.name;
  return name;
}

void SafetyChecker::mark(const Scope& scope, Nanos t, CpuId cpu, const TaskRef& task, bool begin) {
  ReaderBook& book = readers_[scope];
  const bool changed =
      begin ? book.enter(task.pid, {name_of(task), t, cpu, ++turns_}) : book.leave(task.pid);
  if (!changed || ordering_ == nullptr || scope.flavor == Flavor::tasks) return;
  if (begin) return ordering_->reader_begins(scope, task.pid, {name_of(task), t, cpu});
  ordering_->reader_ends(scope, task.pid, cpu);
}

void SafetyChecker::section(const Record& at, const TaskRef& task, Tag what, bool begin) {
  if (at.flavor == Flavor::srcu) return mark(scope_of(at), at.t, at.cpu, task, begin);
  if (config_.flavors == Flavors::consolidated) {
    return mark({Flavor::main}, at.t, at.cpu, task, begin);
  }
  for (const Flavor flavor : {Flavor::preempt, Flavor::sched, Flavor::bh}) {
    if (counts_as_reader(flavor, what)) mark({flavor}, at.t, at.cpu, task, begin);
  }
}

void SafetyChecker::kernel_span(Nanos t, CpuId cpu, const TaskRef& task, bool begin) {
  mark({Flavor::tasks}, t, cpu, task, begin);
}

std::string SafetyChecker::describe_reader_before(const Scope& scope, Nanos time) {
  const ReaderBook::Reader* oldest = readers_[scope].older_than(turns_ + 1);
  if (oldest == nullptr || oldest->since > time) return "";
  return fmt::format("{} is still in the reader that it entered on CPU {} at {}", oldest->task,
                     oldest->cpu, instant(oldest->since));
}

SafetyChecker::Request SafetyChecker::request(const Record& at, int fences_so_far) {
  Request made{++turns_, at.t, at.cpu};
  if (ordering_ != nullptr && at.flavor != Flavor::tasks) {
    made.ticket = ordering_->request(at, fences_so_far);
  }
  return made;
}

void SafetyChecker::fulfil(const Record& at, const Request& request, const auto& describe) {
  const auto story = [&] {
    return fmt::format("{}, asked for on CPU {} at {},", describe(), request.cpu,
                       instant(request.t));
  };
  if (const auto* reader = readers_[scope_of(at)].older_than(request.turn)) {
    findings_.add(
        "safety", at,
        fmt::format("{} went ahead while {} was still in the {} that it entered on CPU {} at {}{}",
                    story(), reader->task, at.flavor == Flavor::tasks ? "kernel code" : "reader",
                    reader->cpu, instant(reader->since), excuse(at.flavor)));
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
  if (promise_of(wait.what) != Promise::grace_period) return;
  Request& made = waits_[wait.task.pid];
  if (wait.begin) {
    made = request(at);
    return;
  }
  fulfil(at, made, [&] { return fmt::format("{}() in {}", wait.what.text(), wait.task.name); });
  forget(made);
}

void SafetyChecker::on(const Record& at, const event::Poll& poll) {
  Request& made = cookies_[{poll.task.pid, readers_.index(scope_of(at)), poll.full()}];
  if (poll.takes_cookie()) {
    forget(made);
    made = request(at, poll.full() ? 2 : 1);  // A fence for each counter that it read.
  } else if (poll.done) {
    fulfil(at, made, [&] { return fmt::format("{} with cookie {}", poll.task.name, poll.cookie); });
  }
}

void SafetyChecker::on(const Record& at, const event::BlockingTask& blamed) {
  if (at.flavor != Flavor::srcu || readers_[scope_of(at)].inside(blamed.task.pid)) return;
  findings_.add("liveness", at,
                fmt::format("it waits for {}, which is in none of its readers", blamed.task.name));
}

}  // namespace rcusim::check
