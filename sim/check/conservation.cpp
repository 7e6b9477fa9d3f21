#include "sim/check/conservation.hpp"

#include <fmt/core.h>

#include <utility>

namespace rcusim::check {

std::string ConservationChecker::describe(std::int64_t id) {
  const Entry& entry = *pending_.find(id);
  return fmt::format("callback {}, queued on CPU {} at {}", id, entry.owner, instant(entry.t));
}

std::string ConservationChecker::describe_oldest() {
  std::int64_t id = 1;
  while (pending_.find(id) == nullptr) ++id;
  return describe(id);
}

void ConservationChecker::on(const Record& at, const event::CallbackQueued& queued) {
  std::int64_t& last = last_of_list_[list_key(queued.owner, static_cast<std::size_t>(at.flavor))];
  pending_.insert(queued.id, {std::exchange(last, queued.id), at.t, queued.owner, at.flavor});
  ++pending_count_;
  newest_ = queued.id;
}

void ConservationChecker::on(const Record& at, const event::InvokeCallback& invoked) {
  const Entry* entry = pending_.find(invoked.id);
  if (entry == nullptr) {
    findings_.add(
        "conservation", at.t, at.cpu, at.flavor,
        fmt::format("callback {} ran a second time, or without being queued", invoked.id));
    return;
  }
  if (pending_.find(entry->predecessor) != nullptr) {
    findings_.add(
        "conservation", at.t, at.cpu, at.flavor,
        fmt::format("{}, overtook {}", describe(invoked.id), describe(entry->predecessor)));
  }
  pending_.erase(invoked.id);
  --pending_count_;
}

void ConservationChecker::on(const Record& at, const event::Wait& wait) {
  if (wait.what != "rcu_barrier") return;
  std::int64_t& newest = newest_at_barrier_[wait.task.pid];
  if (wait.begin) {
    newest = newest_;
    return;
  }
  while (barrier_checked_ < newest) {
    const Entry* entry = pending_.find(++barrier_checked_);
    if (entry == nullptr || entry->flavor != at.flavor) continue;
    findings_.add("conservation", at.t, at.cpu, at.flavor,
                  fmt::format("rcu_barrier() returned in {} before {}, had run", wait.task.name,
                              describe(barrier_checked_)));
    return;
  }
}

void ConservationChecker::on(const Record& /*at*/, const event::Hotplug& hotplug) {
  if (hotplug.what != "online") return;
  for (std::size_t flavor = 0; flavor < flavor_names.size(); ++flavor) {
    last_of_list_.erase(list_key(hotplug.target, flavor));
  }
}

}  // namespace rcusim::check
