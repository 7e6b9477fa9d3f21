#include "core/tree/report.hpp"

#include "core/tree/escalation.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// What a CPU's recorded quiescent state is worth once its leaf is locked.
enum class QsWorth : std::uint8_t {
  stale,      // It belongs to an earlier grace period, and would end this one too soon.
  redundant,  // The scan has reported for the CPU already.
  awaited,
};

QsWorth worth_of_qs(const State& rcu, const CpuData& rdp, const NodeGuard& leaf) {
  const bool current = !rdp.cpu_no_qs && !rdp.gpwrap && rdp.gp_seq == leaf->gp_seq;
  if (!current && !rcu.injected(Bug::stale_qs)) return QsWorth::stale;
  return (leaf->qsmask & rdp.grpmask()) != 0 ? QsWorth::awaited : QsWorth::redundant;
}

}  // namespace

Routine<> report_qs_rdp(State& rcu, CpuData& rdp) {
  if (rcu.injected(Bug::report_dropped)) co_return;
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  switch (worth_of_qs(rcu, rdp, leaf)) {
    case QsWorth::stale:
      rcu.reached(Probe::stale_report);
      rdp.cpu_no_qs = true;
      break;
    case QsWorth::redundant:
      rcu.reached(Probe::redundant_report);
      rdp.core_needs_qs = false;
      break;
    case QsWorth::awaited:
      rdp.core_needs_qs = false;
      withdraw_pressure(rcu, rdp);
      // This grace period cannot end before the report, so new callbacks can safely have the next.
      // For the same reason their request cannot need the kthread to be woken.
      if (rdp.nocb == nullptr && rdp.cblist.has_pending()) co_await accelerate_cbs(rcu, *leaf, rdp);
      co_await report_qs_rnp(rcu, std::move(leaf), rdp.grpmask(), rdp.mynode->gp_seq);
      break;
  }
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
