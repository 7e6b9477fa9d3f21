#include "core/tree/request.hpp"

#include "core/tree/grace_period.hpp"

namespace rcusim::tree {
namespace {

// What a node of the funnel does with a request.
enum class FunnelVerdict : std::uint8_t {
  covered,          // It has the request already, or a cleanup will find it in the node below.
  left_to_cleanup,  // A grace period is in progress here, and its cleanup reads this node.
  passed_up,
  starts,  // At the root, with no grace period in progress: the kthread must be told.
};

FunnelVerdict judge_request(const State& rcu, const Node& node, bool marked_below, GpSeq wanted) {
  if (rcu.seq.done(node.gp_seq_needed, wanted) || rcu.seq.started(node.gp_seq, wanted)) {
    return FunnelVerdict::covered;
  }
  if (SeqMath::in_progress(node.gp_seq)) {
    return marked_below ? FunnelVerdict::covered : FunnelVerdict::left_to_cleanup;
  }
  if (node.parent != nullptr) return FunnelVerdict::passed_up;
  // The root is the last to learn that a grace period has begun.
  return rcu.gp_in_progress() ? FunnelVerdict::left_to_cleanup : FunnelVerdict::starts;
}

void act_on_verdict(State& rcu, Node& node, FunnelVerdict verdict, GpSeq wanted) {
  if (verdict == FunnelVerdict::covered) return trace_request(rcu, node, wanted, "Prestarted");
  node.gp_seq_needed = wanted;
  if (verdict == FunnelVerdict::starts) {
    trace_request(rcu, node, wanted, "Startedroot");
    rcu.gp_flags.init = true;
    rcu.trace(rcu.gp_seq, "newreq");
  } else if (verdict == FunnelVerdict::left_to_cleanup) {
    const bool node_knows = SeqMath::in_progress(node.gp_seq);
    if (!node_knows) rcu.reached(Probe::request_during_init);
    trace_request(rcu, node, wanted, node_knows ? Tag("Startedleaf") : Tag("Startedleafroot"));
  }
}

// The kernel's rcu_start_this_gp(). A request climbs only until some node answers for it, so the
// root's lock sees few of them. `start` stays locked, so no cleanup can pass it meanwhile.
Routine<bool> start_this_gp(State& rcu, Node& start, CpuData& rdp, GpSeq wanted) {
  rcu.require_locked(start);
  trace_request(rcu, start, wanted, "Startleaf");
  Node* node = &start;
  NodeGuard above;
  FunnelVerdict verdict = judge_request(rcu, start, false, wanted);
  while (verdict == FunnelVerdict::passed_up) {
    act_on_verdict(rcu, *node, verdict, wanted);
    node = node->parent;
    above.unlock();
    above = co_await rcu.lock(*node);
    verdict = judge_request(rcu, *node, true, wanted);
  }
  act_on_verdict(rcu, *node, verdict, wanted);
  // News of a later request spares the next climb.
  if (rcu.seq.before(wanted, node->gp_seq_needed)) {
    rdp.gp_seq_needed = start.gp_seq_needed = node->gp_seq_needed;
  }
  co_return verdict == FunnelVerdict::starts;
}

// Without `no_needless_gp`, the request is made even if no callback is new. That is why a lone wait
// on Linux 5.4 is followed by a grace period that nobody needs.
Routine<bool> accelerate_pending(State& rcu, Node& node, CpuData& rdp) {
  const GpSeq wanted = rcu.fenced_snap(rcu.gp_seq);
  bool wake = false;
  if (rdp.cblist.can_accelerate(wanted, rcu.seq) &&
      (!rcu.behaviour.no_needless_gp || rdp.cblist.gains_by(wanted, rcu.seq))) {
    rcu.trace(rdp, "accelerate", rdp.cblist.accelerate(wanted, rcu.seq));
    wake = co_await start_this_gp(rcu, node, rdp, wanted);
  }
  const bool all_in_wait =
      rdp.cblist.length(Segment::next_ready) == 0 && !rdp.cblist.has_unassigned();
  rcu.trace(rcu.behaviour.trace_accelerate_request ? wanted : rdp.gp_seq,
            all_in_wait ? Tag("AccWaitCB") : Tag("AccReadyCB"));
  co_return wake;
}

}  // namespace

Routine<bool> accelerate_cbs(State& rcu, Node& node, CpuData& rdp) {
  rcu.require_locked(node);
  rcu.require_list_locked(rdp);
  if (!rdp.cblist.has_pending()) return false;
  return accelerate_pending(rcu, node, rdp);
}

Routine<bool> advance_cbs(State& rcu, Node& node, CpuData& rdp) {
  rcu.trace(rdp, "advance", rdp.cblist.advance(node.gp_seq, rcu.seq));
  return accelerate_cbs(rcu, node, rdp);
}

Routine<> accelerate_cbs_unlocked(State& rcu, CpuData& rdp) {
  const GpSeq wanted = rcu.fenced_snap(rcu.gp_seq);
  if (!rdp.gpwrap && rcu.seq.done(rdp.gp_seq_needed, wanted)) {
    rcu.trace(rdp, "accelerate", rdp.cblist.accelerate(wanted, rcu.seq));
    co_return;
  }
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  const bool wake = co_await accelerate_cbs(rcu, *leaf, rdp);
  leaf.unlock();
  if (wake) wake_gp_kthread(rcu);
}

Routine<> request_next_gp(State& rcu) {
  const IrqsOff irqs_off(rcu.platform);
  CpuData& rdp = rcu.this_cpu();
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  const bool wake = co_await start_this_gp(rcu, *leaf, rdp, rcu.fenced_snap(rcu.gp_seq));
  leaf.unlock();
  if (wake) wake_gp_kthread(rcu);
}

void wake_gp_kthread(State& rcu) {
  if (!rcu.gp_flags.init && !rcu.gp_flags.fqs) return;
  if (rcu.gp_kthread == nullptr) return start_gp_kthread(rcu);
  if (rcu.gp_state != GpState::wait_gps && rcu.gp_state != GpState::wait_fqs) return;
  if (&rcu.platform.current() == rcu.gp_kthread) {
    // An interrupt has caught the kthread between testing its flags and falling asleep.
    rcu.reached(Probe::self_wakeup);
    if (rcu.injected(Bug::self_wakeup_skipped)) return;
  }
  rcu.platform.wake(*rcu.gp_kthread);
}

void trace_request(State& rcu, const Node& node, GpSeq wanted, Tag what) {
  const NodeShape& at = node.shape;
  rcu.emit(event::FutureGracePeriod{node.gp_seq, wanted, at.level, at.grplo, at.grphi, what});
}

}  // namespace rcusim::tree
