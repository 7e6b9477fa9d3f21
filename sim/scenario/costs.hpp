// What things cost on the simulated machine: the `machine.costs` keys.
#pragma once

#include "core/types.hpp"

namespace rcusim {

struct Costs {
  // Moving a cache line, by where it was last used. From the table for an eight-socket Xeon 8176
  // in Paul McKenney's "Is Parallel Programming Hard, And, If So, What Can You Do About It?".
  Nanos same_cpu{15};
  Nanos same_socket{48};
  Nanos neighbour_socket{149};  ///< Another socket of the same board.
  Nanos remote_socket{337};     ///< Across the interconnect.

  // The rest are assumptions.
  Nanos lock_hold{50};          ///< The work done under an RCU lock, beside cache misses.
  Nanos call_rcu{40};           ///< Queueing one callback. At least 1 ns.
  Nanos callback{100};          ///< Invoking one. At least 1 ns.
  Nanos interrupt{500};         ///< Entering and leaving any handler.
  Nanos tick{1'000};            ///< The tick's work outside RCU.
  Nanos tick_jitter{5'000};     ///< A tick arrives up to this late, uniformly.
  Nanos softirq{200};           ///< One pass of RCU's core processing, beside locks and callbacks.
  Nanos ipi_send{200};          ///< To the sender.
  Nanos ipi_latency{1'500};     ///< Until the target is interrupted.
  Nanos wakeup{500};            ///< To the waker.
  Nanos idle_exit{2'000};       ///< Until an idle CPU acts on a wakeup.
  Nanos context_switch{1'500};  ///< At least 1 ns.
  Nanos timeslice{3'000'000};   ///< A normal task's turn while others wait. At least 1 ns.
  Nanos hotplug{500'000};       ///< Taking a CPU down or up, outside RCU.
  Nanos stop_machine{1'500'000};  ///< Going down also parks its threads and stops every CPU.
};

}  // namespace rcusim
