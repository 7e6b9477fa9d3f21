#include "core/tree/state.hpp"

namespace rcusim::tree {
namespace {

static_assert(rank_of_node(Geometry::max_levels - 1) == LockRank::node_level_3);

// The kernel's rcu_init_one().
void link_nodes(State& rcu) {
  for (std::size_t i = 0; i < rcu.nodes.size(); ++i) {
    Node& node = rcu.nodes[i];
    node.shape = rcu.geometry.node(i);
    node.gp_seq = node.gp_seq_needed = rcu.gp_seq;
    node.lock.level = static_cast<std::int8_t>(node.shape.level);
    node.lock.rank = rank_of_node(node.shape.level);
    node.lock.grplo = node.shape.grplo;
    if (const auto parent = rcu.geometry.parent(i)) {
      node.parent = &rcu.nodes[*parent];
      node.grpmask = Mask{1} << node.shape.grpnum;
    }
  }
}

// The kernel's rcu_boot_init_percpu_data(), and the CPU's first arrival.
void attach_cpu(State& rcu, CpuId cpu) {
  Node& leaf = rcu.nodes[rcu.geometry.leaf_of(cpu)];
  CpuData& rdp = rcu.cpus[cpu];
  rdp.cpu = cpu;
  rdp.mynode = &leaf;
  rdp.bit = static_cast<std::uint8_t>(cpu - leaf.shape.grplo);
  rdp.gp_seq = rdp.gp_seq_needed = rcu.gp_seq;
  rdp.rcu_iw_gp_seq = rcu.seq.add(rcu.gp_seq, -1);
  rdp.last_fqs_resched = rcu.jiffies();
  rdp.blimit = rcu.config.blimit;

  leaf.qsmaskinitnext |= rdp.grpmask();
  leaf.ffmask |= rdp.grpmask();
  Mask bit = rdp.grpmask();
  for (Node* node = &leaf; node != nullptr && (node->qsmaskinit & bit) == 0; node = node->parent) {
    node->qsmaskinit |= bit;
    node->expmaskinit |= bit;
    bit = node->grpmask;
  }
}

}  // namespace

State::State(Platform& on, Dynticks& counters, const KernelConfig& kernel, const CpuCounts& counts,
             Flavor which)
    : platform(on),
      dynticks(counters),
      config(kernel),
      behaviour(behaviours_of(kernel)),
      tuning(kernel, counts, behaviour),
      seq(counts.word_bits),
      flavor(which),
      preemptible(has_preemptible_readers(kernel) &&
                  (which == Flavor::main || which == Flavor::preempt)),
      geometry(counts.possible, kernel.fanout, kernel.fanout_leaf, kernel.fanout_exact),
      nodes(geometry.nodes(), on.memory()),
      leaves(nodes.data() + geometry.first_node(geometry.levels() - 1),
             geometry.nodes_at(geometry.levels() - 1)),
      cpus(counts.present, on.memory()),
      gp_seq(seq.add(kernel.initial_gp_seq, 0)),
      exp_mutex(on),
      exp_wake_mutex(on),
      barrier_mutex(on) {
  link_nodes(*this);
  for (CpuId cpu = 0; cpu < counts.present; ++cpu) attach_cpu(*this, cpu);
  for (const CpuId cpu : kernel.nohz_full) cpus[cpu].nohz_full = true;
}

std::string_view State::name() const {
  if (flavor != Flavor::main) return flavor_names[static_cast<std::size_t>(flavor)];
  return preemptible ? "rcu_preempt" : "rcu_sched";
}

}  // namespace rcusim::tree
