#include "sim/check/conservation.hpp"

#include <fmt/core.h>

#include <utility>

#include "sim/check/waits.hpp"

namespace rcusim::check {

std::string ConservationChecker::describe(std::int64_t id) {
  const Entry& entry = *pending_.find(id);
  return fmt::format("callback {}, queued on CPU {} at {}", id, entry.owner, instant(entry.t));
}

std::int64_t ConservationChecker::oldest_id() {
  std::int64_t id = 1;
  while (pending_.find(id) == nullptr) ++id;
  return id;
}

std::string ConservationChecker::describe_oldest() { return describe(oldest_id()); }

std::optional<Pending> ConservationChecker::oldest_pending() {
  if (pending_count_ == 0) return std::nullopt;
  const std::int64_t id = oldest_id();
  const Entry& entry = *pending_.find(id);
  return Pending{entry.t, fmt::format("callback {} of CPU {} has been pending", id, entry.owner)};
}

void ConservationChecker::on(const Record& at, const event::CallbackQueued& queued) {
  const std::size_t scope = books_.index(scope_of(at));
  const bool batched = queued.what == "kfree_batched";
  Entry entry{.t = at.t, .owner = queued.owner};
  entry.scope = scope & 0x3fff'ffff;
  entry.listed = !batched;
  entry.frees = batched || queued.what == "kfree_rcu";
  if (!batched) {
    entry.predecessor = std::exchange(books_[scope].last_of_list[queued.owner], queued.id);
  }
  pending_.insert(queued.id, entry);
  ++pending_count_;
  newest_ = queued.id;
}

void ConservationChecker::on(const Record& at, const event::InvokeCallback& invoked) {
  const Entry* entry = pending_.find(invoked.id);
  if (entry == nullptr) {
    findings_.add(
        "conservation", at,
        fmt::format("callback {} ran a second time, or without being queued", invoked.id));
    return;
  }
  if (pending_.find(entry->predecessor) != nullptr) {
    findings_.add(
        "conservation", at,
        fmt::format("{}, overtook {}", describe(invoked.id), describe(entry->predecessor)));
  }
  pending_.erase(invoked.id);
  --pending_count_;
}

std::int64_t ConservationChecker::first_owed(std::int64_t& checked, std::int64_t newest,
                                             const auto& owed) {
  while (checked < newest) {
    const Entry* entry = pending_.find(++checked);
    if (entry != nullptr && owed(*entry)) return checked;
  }
  return 0;
}

void ConservationChecker::on(const Record& at, const event::Wait& wait) {
  const Promise promise = promise_of(wait.what);
  if (promise != Promise::callbacks && promise != Promise::frees) return;
  std::int64_t& newest = newest_at_barrier_[wait.task.pid];
  if (wait.begin) {
    newest = newest_;
    return;
  }
  const std::size_t scope = books_.index(scope_of(at));
  const auto frees = [](const Entry& entry) { return entry.frees != 0; };
  const auto listed = [scope](const Entry& entry) {
    return entry.listed != 0 && entry.scope == scope;
  };
  const std::int64_t late = promise == Promise::frees
                                ? first_owed(frees_checked_, newest, frees)
                                : first_owed(books_[scope].barrier_checked, newest, listed);
  if (late == 0) return;
  findings_.add("conservation", at,
                fmt::format("{}() returned in {} before {}, had run", wait.what.text(),
                            wait.task.name, describe(late)));
}

void ConservationChecker::on(const Record& /*at*/, const event::Hotplug& hotplug) {
  if (hotplug.what != "online") return;
  for (const Flavor flavor : {Flavor::main, Flavor::preempt, Flavor::sched, Flavor::bh}) {
    books_[Scope{flavor}].last_of_list.erase(hotplug.target);
  }
}

}  // namespace rcusim::check
