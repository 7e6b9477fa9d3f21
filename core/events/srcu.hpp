// What SRCU's events mean. All have Flavor::srcu, and a Record::domain that names the srcu_struct.
//
//   ReadLock, ReadUnlock   a task's outermost reader of this domain; it may end on another CPU
//   GracePeriod            the steps below; `gp_seq` is the value that the grace period began with
//   BlockingTask           after a sum that found readers: the oldest that it counted, if that has
//                          not been named in this scan yet. The last one named held the scan up
//   FutureGracePeriod      a request stops at a node that has it (`Prestarted`), or reaches the
//                          srcu_struct (`Startedroot`); `level` is then `domain_level`
//   CallbackQueued, InvokeCallback, Segcb   as in Tree RCU; `owner` is the CPU whose list it is
//   Wait                   synchronize_srcu, synchronize_srcu_expedited or srcu_barrier
//   Poll                   get_state, start_poll or poll
//   Lock                   an srcu_node's lock, or one of the two levels below
#pragma once

#include "core/events/fields.hpp"

namespace rcusim::event::srcu {

inline constexpr Tag start = "start";
/// Once, if the grace period is expedited from its start or becomes so.
inline constexpr Tag expedite = "expedite";
/// A sum of the counters begins: of the unused index, or of the one used until the flip.
inline constexpr Tag scan1 = "scan1";
inline constexpr Tag scan2 = "scan2";
/// Fast readers: between its two halves, the sum waits for a grace period of Tree RCU.
inline constexpr Tag rcu_wait = "rcu_wait";
/// The sum found readers, or found none.
inline constexpr Tag busy = "busy";
inline constexpr Tag drained = "drained";
/// The work item goes round again without sleeping. Its sums, thousands a jiffy, are left out
/// until one ends in `drained` or the work item sleeps.
inline constexpr Tag spin = "spin";
/// The work item sleeps before it tries again.
inline constexpr Tag backoff = "backoff";
inline constexpr Tag flip = "flip";
inline constexpr Tag end = "end";
/// The small form begins its conversion, and has finished it. These belong to no grace period.
inline constexpr Tag convert = "convert";
inline constexpr Tag big = "big";

/// The `level` of the srcu_struct itself, and of a CPU's list, whose CPU is `grplo`.
inline constexpr int domain_level = -1;
inline constexpr int list_level = -2;

}  // namespace rcusim::event::srcu
