#include "core/srcu/scan.hpp"

namespace rcusim::srcu {
namespace {

// Fast readers execute no barriers. A grace period of Tree RCU makes every CPU execute one.
Routine<> order_against_fast_readers(State& srcu) {
  if (!srcu.narration.spinning) srcu.trace(event::srcu::rcu_wait);
  const bool hurried = srcu.behaviour.srcu_fast_expedites && srcu.expedited();
  return hurried ? srcu.rcu.synchronize_expedited() : srcu.rcu.synchronize();
}

// The kernel's srcu_readers_active_idx_check().
Routine<bool> sums_agree(State& srcu, int index) {
  using Side = Counters::Side;
  const bool backwards = srcu.platform.injected(Bug::srcu_entries_before_exits);
  const std::uint64_t first =
      co_await srcu.counters.sum(backwards ? Side::entries : Side::exits, index);
  const bool waited = srcu.counters.has_had_fast_readers();
  if (waited) co_await order_against_fast_readers(srcu);
  const std::uint64_t second =
      co_await srcu.counters.sum(backwards ? Side::exits : Side::entries, index);
  // If the first fast reader came in between, nothing has ordered the sums against it.
  const bool ordered = waited == srcu.counters.has_had_fast_readers();
  co_return (ordered && first == second);
}

void trace_blame(State& srcu, int index) {
  const TaskRef* oldest = srcu.counters.oldest_reader(index);
  if (oldest == nullptr || srcu.narration.blamed_pid == oldest->pid) return;
  srcu.narration.blamed_pid = oldest->pid;
  srcu.emit(event::BlockingTask{srcu.narration.gp_seq, *oldest});
}

// The first scan seldom finds anyone. The second usually does, and most readers are short enough
// to be worth another look before sleeping.
Routine<int> tries_allowed(State& srcu) {
  const int usual = srcu.phase() == Phase::scan1 ? 1 : 2;
  Locked<Usage> usage;
  if (srcu.behaviour.srcu_backoff) usage = co_await lock(srcu.platform, srcu.usage);
  const bool hurried = srcu.pacing.delay(srcu.expedited(), srcu.platform.jiffies()) == 0;
  co_return usual + (hurried ? 1 : 0);
}

}  // namespace

Routine<bool> unused_index_drains(State& srcu) {
  const bool first_scan = srcu.phase() == Phase::scan1;
  const int index = srcu.counters.unused_index();
  Narration& told = srcu.narration;
  int tries = co_await tries_allowed(srcu);
  for (;;) {
    if (!told.spinning) srcu.trace(first_scan ? event::srcu::scan1 : event::srcu::scan2);
    const bool drained = co_await sums_agree(srcu, index);
    if (drained) break;
    if (!told.spinning) srcu.trace(event::srcu::busy);
    trace_blame(srcu, index);
    if (first_scan) srcu.platform.reached(Probe::srcu_first_scan_waited);
    if (--tries == 0) co_return false;
    co_await srcu.platform.spin(srcu.pacing.retry_delay());
  }
  srcu.trace(event::srcu::drained);
  told.spinning = false;
  told.blamed_pid.reset();
  co_return true;
}

}  // namespace rcusim::srcu
