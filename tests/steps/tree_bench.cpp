#include "tests/steps/tree_bench.hpp"

#include "core/tree/preempt.hpp"
#include "core/tree/stall.hpp"

namespace rcusim::testing {
namespace {

KernelConfig with_small_nodes(KernelConfig config) {
  config.fanout = config.fanout_leaf = 2;
  config.initial_gp_seq = 0;
  return config;
}

}  // namespace

TreeBench::TreeBench(KernelConfig kernel, CpuId cpus)
    : Stepper(cpus),
      config(with_small_nodes(std::move(kernel))),
      tree(*this, config, {cpus, cpus}) {
  for (tree::Node& node : rcu.nodes) {
    const bool leaf = node.shape.level + 1 == rcu.geometry.levels();
    const std::string name = &node == &root ? "root"
                             : leaf         ? "leaf" + std::to_string(&node - &leaf0)
                                            : "middle";
    lock_names[&node.lock] = name;
    lock_names[&node.fqslock.lock] = "fqs_" + name;
    lock_names[&node.exp_funnel.lock] = "exp_" + name;
  }
  for (tree::OffloadGroup& group : rcu.offload_groups) lock_names[&group.lock] = "group";
  lock_names[&rcu.ofl_lock.lock] = "ofl";
  lock_names[&rcu.barrier_lock.lock] = "barrier";
  rcu.gp_kthread = &task("gp");
  for (CpuId cpu = 0; cpu < cpus; ++cpu) {
    on(cpu);
    rcu.dynticks.eqs_exit();
  }
  on(rdp.cpu);
  transcript();
}

void TreeBench::begin_period() {
  tree::arm_stall_check(rcu);
  rcu.gp_flags = {};
  rcu.gp_activity = rcu.jiffies_force_qs = jiffies();
  rcu.gp_state = tree::GpState::wait_fqs;
  rcu.gp_seq = rcu.seq.start(rcu.gp_seq);
  for (tree::Node& node : rcu.nodes) node.begin(rcu.gp_seq, node.qsmaskinit);
}

void TreeBench::join_period() {
  begin_period();
  for (tree::CpuData& each : rcu.cpus) {
    each.gp_seq = rcu.gp_seq;
    each.cpu_no_qs = each.core_needs_qs = true;
  }
}

void TreeBench::end_period() {
  rcu.gp_state = tree::GpState::wait_gps;
  rcu.gp_seq = rcu.seq.end(rcu.gp_seq);
  for (tree::Node& node : rcu.nodes) node.begin(rcu.gp_seq, 0);
}

void TreeBench::begin_expedited() {
  rcu.expedited_sequence = rcu.seq.start(rcu.expedited_sequence);
  rcu.exp_waiter = &task("exp");
  for (tree::Node& node : rcu.nodes) node.expmask = node.expmaskinit;
}

void TreeBench::queue(CpuId cpu, int count, CallbackKind kind) {
  for (int i = 0; i < count; ++i) rcu.cpus[cpu].cblist.enqueue(callbacks().make(kind, nullptr));
}

void TreeBench::queue_waiting(CpuId cpu, int count) {
  queue(cpu, count);
  rcu.cpus[cpu].cblist.accelerate(rcu.seq.snap(rcu.gp_seq), rcu.seq);
}

void TreeBench::queue_ready(CpuId cpu, int count) {
  queue_waiting(cpu, count);
  rcu.cpus[cpu].cblist.advance(rcu.seq.snap(rcu.gp_seq), rcu.seq);
}

void TreeBench::go_idle(CpuId cpu) {
  const CpuId was = here().id;
  on(cpu, "idle");
  rcu.dynticks.eqs_enter();
  if (was != cpu) on(was);
  transcript();
}

Task& TreeBench::preempt_reader(const std::string& name, CpuId cpu) {
  const CpuId was = here().id;
  on(cpu, name);
  tree.read_lock();
  step(tree::block_reader(rcu, rcu.cpus[cpu]));
  on(cpu);
  on(was);
  return task(name);
}

}  // namespace rcusim::testing
