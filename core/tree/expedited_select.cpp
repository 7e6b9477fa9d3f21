#include "core/tree/expedited_select.hpp"

#include "core/tree/expedited_report.hpp"

namespace rcusim::tree {
namespace {

void trace_selection(State& rcu, Tag what) {
  rcu.emit(event::ExpGracePeriod{rcu.seq.end(rcu.expedited_sequence), what});
}

// The kernel's sync_exp_reset_tree(). Blocked readers are marked along with the mask. Otherwise a
// CPU that goes offline, and so reports unasked, could complete its leaf under one of them.
Routine<> reset_exp_tree(State& rcu) {
  for (Node& next : rcu.nodes) {
    const NodeGuard node = co_await rcu.lock(next);
    rcu.require(node->exp_done(), "an expedited grace period began before the last had finished");
    node->expmask = node->expmaskinit;
    node->blkd_tasks.exp_tasks = node->blkd_tasks.newest();
  }
}

// The first pass. The worker's own CPU is running no reader.
Mask cpus_needing_no_ipi(State& rcu, const NodeGuard& leaf) {
  Mask quiet = leaf->expmask & ~leaf->qsmaskinitnext;
  for (Mask rest = leaf->expmask & ~quiet; rest != 0; rest &= rest - 1) {
    CpuData& rdp = rcu.cpus[leaf->first_cpu_in(rest)];
    const bool self = rdp.cpu == rcu.platform.here().id;
    if (!self) rdp.exp_dynticks_snap = rcu.dynticks.snapshot(rdp.cpu);
    if (self || Dynticks::shows_eqs(rdp.exp_dynticks_snap)) quiet |= rdp.grpmask();
  }
  return quiet;
}

// The second pass, for one CPU. Yields true if the CPU will report for itself.
Routine<bool> interrupt_cpu(State& rcu, CpuData& rdp) {
  for (;;) {
    co_await rcu.platform.catch_up();
    if (rcu.dynticks.snapshot(rdp.cpu) != rdp.exp_dynticks_snap) {
      rcu.reached(Probe::exp_idle_between_passes);
      co_return rcu.injected(Bug::exp_idle_race);
    }
    if (rdp.cpu == rcu.platform.here().id) co_return false;
    if (rcu.platform.send_ipi(rdp.cpu, [&rcu] { return exp_handler(rcu); })) {
      rcu.emit(event::ExpIpi{rdp.cpu});
      co_return true;
    }
    // It takes no IPIs, yet RCU may still or already count it as online. Let hotplug finish.
    rcu.reached(Probe::exp_ipi_raced_hotplug);
    NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
    if ((leaf->qsmaskinitnext & leaf->expmask & rdp.grpmask()) == 0) co_return false;
    leaf.unlock();
    trace_selection(rcu, "selectofl");
    co_await rcu.platform.sleep(1);
  }
}

// The kernel's sync_rcu_exp_select_node_cpus().
Routine<> select_leaf_cpus(State& rcu, Node& leaf) {
  NodeGuard guard = co_await rcu.lock(leaf);
  Mask quiet = cpus_needing_no_ipi(rcu, guard);
  const Mask busy = leaf.expmask & ~quiet;
  guard.unlock();
  for (Mask rest = busy; rest != 0; rest &= rest - 1) {
    CpuData& rdp = rcu.cpus[leaf.first_cpu_in(rest)];
    const bool reports_itself = co_await interrupt_cpu(rcu, rdp);
    if (!reports_itself) quiet |= rdp.grpmask();
  }
  if (quiet != 0) co_await report_exp_cpus(rcu, leaf, quiet);
}

// The leaf's first CPU that is fully online and not nohz_full, where a worker would be jitter.
CpuId worker_cpu(State& rcu, const Node& leaf) {
  for (Mask rest = leaf.ffmask; rest != 0; rest &= rest - 1) {
    if (const CpuId cpu = leaf.first_cpu_in(rest); !rcu.cpus[cpu].nohz_full) return cpu;
  }
  return rcu.platform.here().id;
}

// Before each leaf had its own kthread, Linux meant to queue a work item on each leaf. Its search
// for a CPU there never finds one, so all the items run on the CPU that queues them.
bool leaves_work_in_parallel(const State& rcu) {
  return rcu.behaviour.exp_kthread_workers ||
         (rcu.behaviour.exp_work_on_leaf && !rcu.config.exp_kthread);
}

std::span<Node> all_leaves_but_the_last(State& rcu) {
  return rcu.leaves.first(rcu.leaves.size() - 1);
}

// The leaves' workers share the cost of the IPIs, and send each from nearby.
void make_leaf_workers(State& rcu) {
  for (Node& leaf : all_leaves_but_the_last(rcu)) {
    WorkItem& work = rcu.exp_leaf_work.emplace_back(
        rcu.platform, [&rcu, &leaf] { return select_leaf_cpus(rcu, leaf); });
    if (!rcu.behaviour.exp_kthread_workers) continue;
    const std::string name =
        "rcu_exp_par_gp_kthread_worker/" + std::to_string(&leaf - rcu.nodes.data());
    work.assign_to(exp_worker(rcu, name, leaf.shape.grplo, leaf.shape.grphi));
  }
}

Routine<> hand_out_leaves(State& rcu) {
  if (rcu.exp_leaf_work.empty()) make_leaf_workers(rcu);
  for (std::size_t i = 0; i < rcu.exp_leaf_work.size(); ++i) {
    if (rcu.leaves[i].expmask == 0) continue;
    rcu.exp_leaf_work[i].queue(worker_cpu(rcu, rcu.leaves[i]));
    co_await rcu.platform.catch_up();
  }
}

Routine<> select_leaves_in_turn(State& rcu) {
  for (Node& leaf : all_leaves_but_the_last(rcu)) {
    if (leaf.expmask != 0) co_await select_leaf_cpus(rcu, leaf);
    co_await rcu.platform.cond_resched();
  }
}

// One item stands for all the leaves', since one worker would run them one after another.
void hand_leaves_to_one_worker(State& rcu) {
  if (rcu.exp_leaf_work.empty()) {
    WorkItem& work =
        rcu.exp_leaf_work.emplace_back(rcu.platform, [&rcu] { return select_leaves_in_turn(rcu); });
    if (rcu.config.exp_kthread)
      work.assign_to(exp_worker(rcu, "rcu_exp_par_gp_kthread_worker", 0, rcu.root().shape.grphi));
  }
  rcu.exp_leaf_work.front().queue();
}

}  // namespace

KthreadSpec exp_worker(const State& rcu, std::string name, CpuId first, CpuId last) {
  return {.name = std::move(name),
          .first_cpu = first,
          .last_cpu = last,
          .priority = rcu.config.exp_kthread ? rcu.tuning.kthread_prio : 0,
          .roams = true};
}

void queue_work(State& rcu, CpuId cpu, Job work) {
  const KthreadSpec spec{.name = "kworker/" + std::to_string(cpu), .first_cpu = cpu};
  rcu.platform.start_kthread(spec, std::move(work));
}

Routine<> select_exp_cpus(State& rcu) {
  trace_selection(rcu, "reset");
  co_await reset_exp_tree(rcu);
  trace_selection(rcu, "select");
  if (leaves_work_in_parallel(rcu)) {
    co_await hand_out_leaves(rcu);
  } else if (rcu.leaves.size() > 1) {
    hand_leaves_to_one_worker(rcu);
  }
  // It would only be waiting, so it does the last leaf itself.
  if (rcu.leaves.back().expmask != 0) co_await select_leaf_cpus(rcu, rcu.leaves.back());
  for (WorkItem& work : rcu.exp_leaf_work) co_await work.flush();
  trace_selection(rcu, "startwait");
}

}  // namespace rcusim::tree
