#include "core/tree/expedited_report.hpp"

#include "core/tree/boost.hpp"

namespace rcusim::tree {
namespace {

Routine<> ask_reader_to_report(State& rcu, CpuData& rdp) {
  const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  if ((leaf->expmask & rdp.grpmask()) == 0) co_return;
  rdp.exp_deferred_qs = true;
  rcu.platform.current().special.exp_hint = true;
}

}  // namespace

Routine<> exp_handler(State& rcu) {
  CpuData& rdp = rcu.this_cpu();
  if (rcu.preemptible) {
    if (rcu.platform.current().rcu_read_lock_nesting > 0) return ask_reader_to_report(rcu, rdp);
    if (!rcu.in_disabled_region()) return report_exp_cpu(rcu, rdp);
    if (rcu.behaviour.exp_handler_sets_urgency) rdp.rcu_urgent_qs = true;
  } else {
    if ((rdp.mynode->expmask & rdp.grpmask()) == 0) return {};
    const bool counted = rcu.behaviour.preempt_count_exp_qs && rcu.interrupted_preemptible_code();
    if (counted || rcu.dynticks.interrupted_eqs()) return report_exp_cpu(rcu, rdp);
    rdp.rcu_urgent_qs = true;
  }
  rdp.exp_deferred_qs = true;
  rcu.platform.here().need_resched = true;
  return {};
}

Routine<> report_exp_cpu(State& rcu, CpuData& rdp) {
  rdp.exp_deferred_qs = false;
  return report_exp_cpus(rcu, *rdp.mynode, rdp.grpmask());
}

Routine<> report_exp_cpus(State& rcu, Node& leaf, Mask cpus) {
  NodeGuard node = co_await rcu.lock(leaf);
  if ((leaf.expmask & cpus) == 0) co_return;
  leaf.expmask &= ~cpus;
  for (Mask rest = rcu.config.nohz_full.empty() ? 0 : cpus; rest != 0; rest &= rest - 1) {
    rcu.cpus[leaf.first_cpu_in(rest)].rcu_forced_tick_exp = false;
  }
  co_await report_exp_rnp(rcu, std::move(node));
}

Routine<> report_exp_rnp(State& rcu, NodeGuard node) {
  while (node->exp_done() && node->parent != nullptr) {
    const Node& child = *node;
    node.unlock();
    node = co_await rcu.lock(*child.parent);
    rcu.require((node->expmask & child.grpmask) != 0, "a node made two expedited reports");
    node->expmask &= ~child.grpmask;
  }
  const bool all_done = node->exp_done();
  if (!all_done && node->expmask == 0) {
    rcu.reached(Probe::exp_blocked_reader);
    initiate_boost(rcu, *node);
  }
  node.unlock();
  if (all_done && rcu.exp_waiter != nullptr) rcu.platform.wake(*rcu.exp_waiter);
}

}  // namespace rcusim::tree
