#include "core/srcu/grace_period.hpp"

#include <algorithm>
#include <utility>

#include "core/srcu/callbacks.hpp"
#include "core/srcu/scan.hpp"

namespace rcusim::srcu {
namespace {

// The kernel's srcu_flip(), and the step to the second scan.
Routine<> flip_index(State& srcu) {
  srcu.counters.flip();
  srcu.trace(event::srcu::flip);
  const auto usage = co_await lock(srcu.platform, srcu.usage);
  usage->gp_seq = srcu.seq.add(usage->gp_seq, 1);
  srcu.pacing.second_scan_began();
}

// Clears each node's record of the grace period that ended at `ended`, and tells the CPUs in it.
// A tree that is still converting has an incomplete record, so then all CPUs are told.
Routine<> notify_through_tree(State& srcu, GpSeq ended, bool trusted, Jiffies delay) {
  for (Node& its_node : srcu.nodes) {
    auto node = co_await lock(srcu.platform, its_node);
    const Node::Slot slot = std::exchange(node->slot_for(ended), {});
    if (srcu.seq.before(node->gp_seq_needed_exp, ended)) node->gp_seq_needed_exp = ended;
    node.unlock();

    const tree::NodeShape& shape = its_node.shape;
    if (shape.level + 1 != srcu.geometry.levels()) continue;
    const Mask waiting = trusted ? slot.cpus : ~Mask{0};
    for (CpuId cpu = shape.grplo; cpu <= std::min(shape.grphi, srcu.cpus.present - 1); ++cpu) {
      if ((waiting >> (cpu - shape.grplo) & 1) == 0) continue;
      schedule_callbacks(srcu, srcu.queue_of(cpu), delay);
      co_await srcu.platform.catch_up();
    }
  }
}

void continue_conversion(State& srcu, Size seen) {
  if (seen == Size::alloc) srcu.make_nodes();
  if (!srcu.sizing.advance_from(seen)) return;
  srcu.platform.reached(Probe::srcu_converted);
  srcu.trace(event::srcu::big);
}

// The kernel's srcu_gp_end().
Routine<> end_grace_period(State& srcu) {
  Platform& platform = srcu.platform;
  auto usage = co_await lock(platform, srcu.usage);
  const Jiffies callback_delay = srcu.expedited() ? 0 : Pacing::interval;
  srcu.trace(event::srcu::end);
  platform.order(Order::release, &usage->gp_seq);
  const GpSeq ended = usage->gp_seq = srcu.seq.end(usage->gp_seq);
  usage->last_gp_end = platform.now();
  // Left behind for long enough, it would wrap and seem to be ahead.
  if (!srcu.expedited()) usage->gp_seq_needed_exp = ended;
  srcu.pacing.grace_period_ended();
  usage.unlock();

  const Size size = srcu.sizing.size();
  if (srcu.sizing.has_tree()) {
    co_await notify_through_tree(srcu, ended, size == Size::big, callback_delay);
  } else {
    schedule_callbacks(srcu, srcu.queue_of(boot_cpu), callback_delay);
  }

  // Its requests have waited out the last one, so the next does not wait for more to gather.
  usage = co_await lock(platform, srcu.usage);
  if (start_if_wanted(srcu, usage)) srcu.worker.queue();
  usage.unlock();
  continue_conversion(srcu, size);
}

// The kernel's srcu_advance_state(). Yields false if readers are in the way.
Routine<bool> advance_grace_period(State& srcu) {
  Platform& platform = srcu.platform;
  if (srcu.phase() == Phase::idle) {
    const auto usage = co_await lock(platform, srcu.usage);
    if (!start_if_wanted(srcu, usage)) co_return true;
  }
  platform.order(Order::acquire, &srcu.usage.gp_seq);
  if (srcu.phase() == Phase::scan1) {
    if (!platform.injected(Bug::srcu_first_scan_skipped)) {
      const bool stragglers_gone = co_await unused_index_drains(srcu);
      if (!stragglers_gone) co_return false;
    }
    co_await flip_index(srcu);
  }
  const bool readers_gone = co_await unused_index_drains(srcu);
  if (readers_gone) co_await end_grace_period(srcu);
  co_return readers_gone;
}

void trace_retry(State& srcu, Jiffies delay) {
  srcu.platform.reached(Probe::srcu_retry);
  if (delay != 0 && srcu.expedited()) srcu.platform.reached(Probe::srcu_nodelay_limit);
  const bool was_spinning = std::exchange(srcu.narration.spinning, delay == 0);
  if (delay != 0) return srcu.trace(event::srcu::backoff);
  if (!was_spinning) srcu.trace(event::srcu::spin);
}

}  // namespace

bool start_if_wanted(State& srcu, const Locked<Usage>& usage) {
  if (srcu.phase() != Phase::idle || !srcu.wanted()) return false;
  srcu.platform.order(Order::full, &usage->gp_seq);
  usage->gp_seq = srcu.seq.start(usage->gp_seq);
  srcu.pacing.grace_period_began(srcu.platform.jiffies());
  srcu.narration = {.gp_seq = usage->gp_seq};
  srcu.trace(event::srcu::start);
  srcu.trace_if_expedited();
  return true;
}

Routine<> process(State& srcu) {
  const bool unhindered = co_await advance_grace_period(srcu);
  const auto usage = co_await lock(srcu.platform, srcu.usage);
  const Jiffies delay = srcu.pacing.delay_of_next_pass(srcu.expedited(), srcu.platform.jiffies());
  if (!unhindered) trace_retry(srcu, delay);
  start_if_wanted(srcu, usage);
  if (srcu.wanted()) srcu.worker.queue_after(delay);
}

}  // namespace rcusim::srcu
