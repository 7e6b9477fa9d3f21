#include "core/tree/request.hpp"

#include "core/tree/grace_period.hpp"

namespace rcusim::tree {
namespace {

bool request_at_root(State& rcu, GpSeq wanted) {
  if (rcu.gp_in_progress()) {
    // The root does not know yet, but its cleanup will find the request.
    rcu.reached(Probe::request_during_init);
    trace_request(rcu, rcu.root(), wanted, "Startedleafroot");
    return false;
  }
  trace_request(rcu, rcu.root(), wanted, "Startedroot");
  rcu.gp_flags.init = true;
  rcu.trace(rcu.gp_seq, "newreq");
  return true;
}

// The funnel. A request stops at the first node that has it already or whose cleanup is still to
// come, so the root's lock sees few of them. `start` stays locked throughout.
Routine<bool> start_this_gp(State& rcu, Node& start, CpuData& rdp, GpSeq wanted) {
  trace_request(rcu, start, wanted, "Startleaf");
  bool wake = false;
  Node* node = &start;
  NodeGuard above;
  for (;;) {
    const bool running = SeqMath::in_progress(node->gp_seq);
    if (rcu.seq.done(node->gp_seq_needed, wanted) || rcu.seq.started(node->gp_seq, wanted) ||
        (running && node != &start)) {
      trace_request(rcu, *node, wanted, "Prestarted");
      break;
    }
    node->gp_seq_needed = wanted;
    if (running) {
      trace_request(rcu, start, wanted, "Startedleaf");
      break;
    }
    if (node->parent == nullptr) {
      wake = request_at_root(rcu, wanted);
      break;
    }
    node = node->parent;
    above.unlock();
    above = co_await rcu.lock(*node);
  }
  // Bring back news of a later request, to spare the next climb.
  if (rcu.seq.before(wanted, node->gp_seq_needed)) {
    rdp.gp_seq_needed = start.gp_seq_needed = node->gp_seq_needed;
  }
  co_return wake;
}

// As in Linux 5.4, the request is made even if no callback moved. That is why a lone wait is
// followed by a grace period that nobody needs.
Routine<bool> accelerate_pending(State& rcu, Node& node, CpuData& rdp) {
  const GpSeq wanted = rcu.fenced_snap(rcu.gp_seq);
  bool wake = false;
  if (rdp.cblist.can_accelerate(wanted, rcu.seq)) {
    rcu.trace(rdp, "accelerate", rdp.cblist.accelerate(wanted, rcu.seq));
    wake = co_await start_this_gp(rcu, node, rdp, wanted);
  }
  const bool all_in_wait =
      rdp.cblist.length(Segment::next_ready) == 0 && !rdp.cblist.has_unassigned();
  rcu.trace(rdp.gp_seq, all_in_wait ? Tag("AccWaitCB") : Tag("AccReadyCB"));
  co_return wake;
}

}  // namespace

Routine<bool> accelerate_cbs(State& rcu, Node& node, CpuData& rdp) {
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
