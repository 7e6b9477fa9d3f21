#include "core/tree/report.hpp"

#include "core/tree/request.hpp"

namespace rcusim::tree {

Routine<> report_qs_rdp(State& rcu, CpuData& rdp) {
  if (rcu.injected(Bug::report_dropped)) co_return;
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  const bool stale = rdp.cpu_no_qs || rdp.gp_seq != leaf->gp_seq || rdp.gpwrap;
  if (stale && !rcu.injected(Bug::stale_qs)) {
    // The scan reported for this CPU and that grace period is over. The next needs a fresh one.
    rcu.reached(Probe::stale_report);
    rdp.cpu_no_qs = true;
    co_return;
  }
  rdp.core_needs_qs = false;
  if (rdp.nohz_full) rdp.rcu_forced_tick = false;
  if ((leaf->qsmask & rdp.grpmask()) == 0) {
    rcu.reached(Probe::redundant_report);
    co_return;
  }
  // This grace period cannot end before the report, so new callbacks can safely have the next.
  bool wake = false;
  if (rdp.nocb == nullptr) wake = co_await accelerate_cbs(rcu, *leaf, rdp);
  const GpSeq seq = leaf->gp_seq;
  co_await report_qs_rnp(rcu, std::move(leaf), rdp.grpmask(), seq);
  if (wake) wake_gp_kthread(rcu);
}

Routine<> report_qs_rnp(State& rcu, NodeGuard node, Mask mask, GpSeq seq) {
  for (;;) {
    const bool blocked = node->has_blocking_readers();
    const Report outcome = node->report(seq, mask, blocked);
    if (outcome == Report::stale) break;
    const NodeShape& at = node->shape;
    rcu.emit(event::QuiescentStateReport{
        seq, {mask}, {node->qsmask}, at.level, at.grplo, at.grphi, blocked});
    if (outcome == Report::waiting && !rcu.injected(Bug::report_climbs_early)) break;
    Node* const parent = node->parent;
    mask = node->grpmask;
    node.unlock();
    if (parent == nullptr) {
      rcu.require(rcu.gp_in_progress(), "the root became quiet outside a grace period");
      rcu.gp_flags.fqs = true;
      wake_gp_kthread(rcu);
      break;
    }
    node = co_await rcu.lock(*parent);
  }
  node.unlock();
}

}  // namespace rcusim::tree
