// What each blocking call promises, by the tag of its `wait` events.
#pragma once

#include "core/events/fields.hpp"

namespace rcusim::check {

enum class Promise : std::uint8_t {
  grace_period,  ///< No older reader is left.
  callbacks,     ///< All earlier callbacks on the lists of its flavor or srcu_struct have run.
  frees,         ///< All that kfree_rcu() was given earlier has been freed.
  nothing,       ///< It only has to return.
};

inline Promise promise_of(const Tag& wait) {
  if (wait == "rcu_barrier" || wait == "srcu_barrier" || wait == "rcu_barrier_tasks") {
    return Promise::callbacks;
  }
  if (wait == "kvfree_rcu_barrier") return Promise::frees;
  if (wait == "offline" || wait == "online" || wait == "offload" || wait == "deoffload") {
    return Promise::nothing;
  }
  return Promise::grace_period;
}

}  // namespace rcusim::check
