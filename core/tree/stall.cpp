#include "core/tree/stall.hpp"

#include "core/tree/forcing.hpp"

namespace rcusim::tree {
namespace {

// Others wait this much longer, since the stalled CPU's own account is the better one.
constexpr Jiffies self_report_head_start = 2;

Routine<> answer_probe(State& rcu, CpuData& rdp) {
  const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  rdp.rcu_iw_gp_seq = leaf->gp_seq;
  rdp.rcu_iw_pending = false;
}

StallReport::Cpu describe_cpu(State& rcu, const CpuData& rdp) {
  const Node& leaf = *rdp.mynode;
  const Dynticks::PerCpu& idle = rcu.dynticks.of(rdp.cpu);
  StallReport::Cpu cpu{
      .cpu = rdp.cpu,
      .online = rcu.platform.cpu_online(rdp.cpu),
      .in_init_mask = (leaf.qsmaskinit & rdp.grpmask()) != 0,
      .in_next_mask = (leaf.qsmaskinitnext & rdp.grpmask()) != 0,
      .probe_pending = rdp.rcu_iw_pending,
      .probe_age = rcu.seq.counter(rcu.seq.distance(rdp.rcu_iw_gp_seq, leaf.gp_seq)),
      .gps_behind = rcu.seq.counter(rcu.seq.distance(rdp.gp_seq, rcu.gp_seq)),
      .ticks_this_gp = rdp.ticks_this_gp,
      .dynticks = idle.dynticks,
      .nesting = idle.dynticks_nesting,
      .nmi_nesting = idle.dynticks_nmi_nesting,
      .softirqs_at_start = rdp.softirq_snap,
      .softirqs = rdp.softirqs,
      .scans = rcu.n_force_qs - rcu.n_force_qs_gpstart};
  if (rcu.config.fast_no_hz) {
    cpu.fast_no_hz = {rdp.last_accelerate, rdp.all_lazy,
                      rdp.cblist.qlen() == rdp.cblist.qlen_lazy()};
  }
  return cpu;
}

StallReport::Node describe_node(State& rcu, const Node& node, Mask waiting, const Task* readers) {
  StallReport::Node described{node.shape.level, node.shape.grplo, node.shape.grphi, waiting};
  if (node.shape.level != rcu.geometry.levels() - 1) return described;
  for (Mask rest = waiting; rest != 0; rest &= rest - 1) {
    described.cpus.push_back(describe_cpu(rcu, rcu.cpus[node.first_cpu_in(rest)]));
  }
  for (; readers != nullptr; readers = readers->older_blocked) {
    described.tasks.push_back({readers->pid, readers->name, readers->cpu, readers->nvcsw});
  }
  return described;
}

void publish_stall(State& rcu, StallReport& report) {
  report.rcu_name = rcu.name();
  report.now = rcu.jiffies();
  rcu.reached(Probe::stall_warning);
  rcu.emit(event::Stall{report.kind, report.gp_seq, report.age});
  rcu.platform.monitor().stalled(report);
}

void publish_normal_stall(State& rcu, StallReport& report) {
  report.ended_meanwhile = report.gp_seq != rcu.gp_seq;
  report.age = rcu.jiffies() - rcu.gp_start;
  for (const CpuData& rdp : rcu.cpus) report.callbacks += rdp.cblist.qlen();
  report.root_mask = rcu.root().qsmask;
  report.jiffies_till_next_fqs = rcu.tuning.next_fqs;
  report.kthread = {.last_activity = rcu.gp_activity,
                    .starved = rcu.jiffies() - rcu.gp_activity > 2 * rcu.config.hz,
                    .gp_flags = (rcu.gp_flags.init ? 1 : 0) | (rcu.gp_flags.fqs ? 2 : 0),
                    .gp_state = static_cast<int>(rcu.gp_state),
                    .runnable = rcu.gp_kthread->runnable,
                    .cpu = rcu.gp_kthread->cpu};
  publish_stall(rcu, report);
  if (report.kthread.starved) rcu.platform.wake(*rcu.gp_kthread);
}

Routine<> report_own_stall(State& rcu, CpuData& rdp) {
  StallReport report{.kind = "self", .gp_seq = rcu.gp_seq};
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  report.nodes.push_back(describe_node(rcu, *leaf, rdp.grpmask(), nullptr));
  leaf.unlock();
  publish_normal_stall(rcu, report);
  rcu.platform.here().need_resched = true;
}

Routine<> report_others_stall(State& rcu) {
  StallReport report{.kind = "other", .gp_seq = rcu.gp_seq};
  for (Node& next : rcu.leaves) {
    const NodeGuard leaf = co_await rcu.lock(next);
    if (next.quiet()) continue;
    report.nodes.push_back(describe_node(rcu, next, next.qsmask, next.blkd_tasks.gp_tasks));
  }
  publish_normal_stall(rcu, report);
  co_await force_quiescent_state(rcu);
}

// The kernel warns only the first time.
void kick_gp_kthread(State& rcu) {
  rcu.jiffies_kick_kthreads = rcu.jiffies() + rcu.config.hz;
  rcu.platform.wake(*rcu.gp_kthread);
  if (std::exchange(rcu.warned_of_kick, true)) return;
  StallReport report{.kind = "kick", .gp_seq = rcu.gp_seq, .age = rcu.jiffies() - rcu.gp_start};
  publish_stall(rcu, report);
}

}  // namespace

void arm_stall_check(State& rcu) {
  rcu.gp_start = rcu.jiffies();
  rcu.jiffies_stall = rcu.gp_start + rcu.tuning.stall_timeout;
  rcu.jiffies_resched = rcu.gp_start + rcu.tuning.stall_timeout / 2;
  rcu.n_force_qs_gpstart = rcu.n_force_qs;
}

Routine<> check_cpu_stall(State& rcu, CpuData& rdp) {
  const Jiffies now = rcu.jiffies();
  if (rcu.config.rcu_kick_kthreads && now > rcu.jiffies_kick_kthreads) kick_gp_kthread(rcu);
  const bool guilty = (rdp.mynode->qsmask & rdp.grpmask()) != 0;
  const Jiffies due = rcu.jiffies_stall + (guilty ? 0 : self_report_head_start);
  if (now < due || rcu.config.rcu_cpu_stall_suppress) return {};
  rcu.jiffies_stall = now + stall_repeat_interval(rcu);
  return guilty ? report_own_stall(rcu, rdp) : report_others_stall(rcu);
}

void probe_interrupts(State& rcu, CpuData& rdp) {
  const Node& leaf = *rdp.mynode;
  if (rdp.rcu_iw_pending || rdp.rcu_iw_gp_seq == leaf.gp_seq) return;
  if ((leaf.ffmask & rdp.grpmask()) == 0) return;
  rcu.reached(Probe::irq_work_probe);
  rdp.rcu_iw_pending = true;
  rdp.rcu_iw_gp_seq = leaf.gp_seq;
  rcu.platform.send_ipi(rdp.cpu, [&rcu, &rdp] { return answer_probe(rcu, rdp); });
}

void report_expedited_stall(State& rcu, Jiffies age) {
  if (rcu.config.rcu_cpu_stall_suppress) return;
  StallReport report{.kind = "expedited", .gp_seq = rcu.expedited_sequence, .age = age};
  for (const Node& node : rcu.nodes) {
    if (node.exp_done()) continue;
    report.nodes.push_back(describe_node(rcu, node, node.expmask, node.blkd_tasks.exp_tasks));
    // Every CPU in an expmask has been online, which is all that the expedited init masks say.
    for (StallReport::Cpu& cpu : report.nodes.back().cpus)
      cpu.in_init_mask = cpu.in_next_mask = true;
  }
  report.root_mask = rcu.root().expmask;
  report.root_has_tasks = rcu.root().blkd_tasks.exp_tasks != nullptr;
  publish_stall(rcu, report);
}

}  // namespace rcusim::tree
