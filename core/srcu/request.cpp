#include "core/srcu/request.hpp"

#include <utility>

#include "core/srcu/callbacks.hpp"
#include "core/srcu/grace_period.hpp"

namespace rcusim::srcu {

/// A request on its way up.
struct Climb {
  GpSeq gp_seq = 0;
  CpuId cpu = 0;
  // What is still news to the next node.
  bool needed = false;
  bool expedited = false;
};

namespace {

// Callers catch up before they note the time, so that earlier work does not count as waiting.
void trace_lock(State& srcu, int level, CpuId grplo, Nanos asked) {
  srcu.emit(event::Lock{level, grplo, (srcu.platform.now() - asked).count});
}

void count_collision(State& srcu, const Locked<Usage>& /*usage*/) {
  if (!srcu.behaviour.srcu_small_form) return;
  srcu.platform.reached(Probe::srcu_lock_contended);
  if (srcu.sizing.note_collision(srcu.platform.jiffies())) srcu.trace(event::srcu::convert);
}

// The kernel's spin_lock_irqsave_ssp_contention().
Routine<Locked<Usage>> lock_usage_counting(State& srcu) {
  Platform& platform = srcu.platform;
  co_await platform.catch_up();
  const Nanos asked = platform.now();
  Locked<Usage> usage;
  if (srcu.behaviour.srcu_small_form) usage = co_await try_lock(platform, srcu.usage);
  if (!usage) {
    usage = co_await lock(platform, srcu.usage);
    count_collision(srcu, usage);
  }
  trace_lock(srcu, event::srcu::domain_level, 0, asked);
  co_return usage;
}

// The kernel's spin_lock_irqsave_sdp_contention(). The count is under the srcu_struct's lock, so
// a collision on a list costs that lock too.
Routine<Locked<CpuQueue>> lock_queue_counting(State& srcu, CpuQueue& its_queue) {
  Platform& platform = srcu.platform;
  co_await platform.catch_up();
  const Nanos asked = platform.now();
  Locked<CpuQueue> queue;
  if (srcu.behaviour.srcu_small_form) {
    queue = co_await try_lock(platform, its_queue);
    if (!queue) {
      const auto usage = co_await lock(platform, srcu.usage);
      count_collision(srcu, usage);
    }
  }
  if (!queue) queue = co_await lock(platform, its_queue);
  trace_lock(srcu, event::srcu::list_level, its_queue.cpu, asked);
  co_return queue;
}

// Each callback gets its grace period's number at once, since no tick will come by to give it one.
Climb record_on_queue(State& srcu, Locked<CpuQueue> queue, const Request& request) {
  SegCbList& list = queue->callbacks;
  if (request.kind) {
    advance_callbacks(srcu, queue);
    Callback& callback = srcu.platform.callbacks().make(*request.kind, request.action);
    const SegmentMoves joined = list.enqueue(callback);
    srcu.trace_queued(*queue, callback);
    srcu.trace_moves(*queue, "enqueue", joined);
  }
  Climb climb{srcu.snapshot(), queue->cpu};
  if (request.on_cookie) request.on_cookie(climb.gp_seq);
  if (request.kind) srcu.trace_moves(*queue, "accelerate", list.accelerate(climb.gp_seq, srcu.seq));

  climb.needed = std::exchange(queue->requested, climb.gp_seq) != climb.gp_seq;
  if (request.expedited) {
    climb.expedited = std::exchange(queue->requested_expedited, climb.gp_seq) != climb.gp_seq;
  }
  return climb;
}

void trace_request(State& srcu, const Climb& climb, const tree::NodeShape& at, Tag what) {
  srcu.emit(event::FutureGracePeriod{srcu.usage.gp_seq, climb.gp_seq, at.level, at.grplo, at.grphi,
                                     what});
}

void record_on_node(State& srcu, const Locked<Node>& node, Climb& climb) {
  if (climb.needed) {
    Node::Slot& slot = node->slot_for(climb.gp_seq);
    if (&*node == &srcu.leaf_of(climb.cpu)) slot.cpus |= Mask{1} << (climb.cpu - node->shape.grplo);
    climb.needed = std::exchange(slot.gp_seq, climb.gp_seq) != climb.gp_seq;
    if (!climb.needed) {
      srcu.platform.reached(Probe::srcu_funnel_shared);
      trace_request(srcu, climb, node->shape, "Prestarted");
    }
  }
  climb.expedited = climb.expedited && srcu.seq.before(node->gp_seq_needed_exp, climb.gp_seq);
  if (climb.expedited) node->gp_seq_needed_exp = climb.gp_seq;
}

// A work item that is asleep is not woken for an expedited request: it hurries once it wakes.
void record_on_usage(State& srcu, const Locked<Usage>& usage, const Climb& climb) {
  const auto raise = [&](GpSeq& needed) {
    if (srcu.seq.before(needed, climb.gp_seq)) needed = climb.gp_seq;
  };
  if (climb.expedited) raise(usage->gp_seq_needed_exp);
  srcu.trace_if_expedited();
  if (!climb.needed) return;
  raise(usage->gp_seq_needed);
  trace_request(srcu, climb, {event::srcu::domain_level, 0, srcu.cpus.possible - 1}, "Startedroot");
  if (!start_if_wanted(srcu, usage)) return;
  srcu.worker.queue_after(srcu.pacing.delay(srcu.expedited(), srcu.platform.jiffies()));
}

// The kernel's srcu_funnel_gp_start() and srcu_funnel_exp_start().
Routine<> climb_funnel(State& srcu, Climb climb) {
  Platform& platform = srcu.platform;
  for (Node* next = srcu.sizing.has_tree() ? &srcu.leaf_of(climb.cpu) : nullptr; next != nullptr;
       next = next->parent) {
    co_await platform.catch_up();
    const Nanos asked = platform.now();
    const auto node = co_await lock(platform, *next);
    trace_lock(srcu, node->shape.level, node->shape.grplo, asked);
    record_on_node(srcu, node, climb);
    if (!climb.needed && !climb.expedited) co_return;
  }
  const Locked<Usage> usage = co_await lock_usage_counting(srcu);
  record_on_usage(srcu, usage, climb);
}

}  // namespace

// The request is made from inside a reader. Its grace period thus cannot end while it is on its
// way, which would leave its mark in a slot that nobody will look at again.
Routine<> request_grace_period(State& srcu, const Request& request) {
  Platform& platform = srcu.platform;
  platform.charge(Work::call_rcu);
  const Counters::Reader reader = co_await srcu.counters.enter(ReaderKind::internal);
  const CpuId owner = srcu.sizing.lists_are_per_cpu() ? platform.here().id : boot_cpu;
  Locked<CpuQueue> queue = co_await lock_queue_counting(srcu, srcu.queue_of(owner));
  const Climb climb = record_on_queue(srcu, std::move(queue), request);
  if (climb.needed || climb.expedited) co_await climb_funnel(srcu, climb);
  if (srcu.seq.done(srcu.usage.gp_seq, climb.gp_seq)) {
    platform.monitor().invariant_broken("a grace period ended while it was being asked for",
                                        Flavor::srcu);
  }
  srcu.counters.leave(reader);
}

// The look at this CPU's list and reader mark is a cheap guess, as in the kernel: other CPUs' fast
// readers go unnoticed.
bool should_expedite(State& srcu) {
  const CpuId cpu = srcu.platform.here().id;
  if (srcu.config.exp_holdoff == 0 || srcu.counters.has_had_fast_readers(cpu)) return false;
  const auto mine = srcu.queues.find(cpu);
  if (mine != srcu.queues.end() && mine->second.callbacks.has_pending()) return false;
  const std::optional<Nanos>& last_end = srcu.usage.last_gp_end;
  const bool held_off =
      last_end && srcu.platform.now() - *last_end < Nanos{srcu.config.exp_holdoff};
  return !held_off && !srcu.wanted();
}

}  // namespace rcusim::srcu
