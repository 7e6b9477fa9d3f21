#include "core/tree/stall.hpp"

#include <algorithm>
#include <utility>

#include "core/tree/forcing.hpp"

namespace rcusim::tree {
namespace {

// Others wait this much longer, since the stalled CPU's own account is the better one.
constexpr Jiffies self_report_head_start = 2;
// A later kernel takes a reference to each task that it lists, and has room for this many.
constexpr std::size_t most_listed_tasks = 8;

// A thread of RCU's that has not run for two seconds is said to be starved.
bool is_long_ago(const State& rcu, Jiffies then) {
  return rcu.jiffies() - then > 2 * rcu.config.hz;
}

StallLayout layout_of(const Behaviours& behaviour) {
  return {.oom_caution = behaviour.stall_oom_caution,
          .tasks_last = behaviour.stall_tasks_last,
          .kthread_cpu_dump = behaviour.stall_lost_timer,
          .exp_debug_label = behaviour.stall_exp_debug_label,
          .trim_cpu_line = behaviour.stall_rcuc_starved,
          .wide_idle = behaviour.stall_idle_four_digits,
          .summary_prefix = behaviour.stall_summary_prefix,
          .dump_stops = behaviour.stall_dump_stops,
          .without_lazy_flags = !behaviour.fast_no_hz_lazy_delay};
}

// The kernel's rcu_is_rcuc_kthread_starving(). On an idle CPU it has had nothing to do.
std::optional<Jiffies> rcuc_starvation(State& rcu, const CpuData& rdp) {
  const bool has_rcuc = !rcu.config.use_softirq || rcu.config.preempt_rt;
  const bool busy =
      rcu.platform.cpu_online(rdp.cpu) && rcu.dynticks.of(rdp.cpu).dynticks_nesting != 0;
  const Jiffies last_ran = std::max(rdp.rcuc_activity, rcu.booted_at);
  if (!has_rcuc || !busy || !is_long_ago(rcu, last_ran)) return std::nullopt;
  return rcu.jiffies() - last_ran;
}

// The kernel's print_cpu_stat_info().
std::optional<StallReport::CpuTime> usage_since_snapshot(State& rcu, const CpuData& rdp) {
  const auto found = rcu.stall_snapshots.find(rdp.cpu);
  if (found == rcu.stall_snapshots.end() || found->second.gp_seq != rdp.gp_seq) return std::nullopt;
  const CpuUsage& then = found->second.usage;
  const CpuUsage now = rcu.platform.cpu_usage(rdp.cpu);
  return StallReport::CpuTime{
      .hardirqs = now.hardirqs - then.hardirqs,
      .softirqs = now.softirqs - then.softirqs,
      .switches = now.switches - then.switches,
      .hardirq_ms = (now.hardirq_time - then.hardirq_time) / milliseconds(1),
      .softirq_ms = (now.softirq_time - then.softirq_time) / milliseconds(1),
      .system_ms = (now.system_time - then.system_time) / milliseconds(1),
      .window_ms = (rcu.jiffies() - found->second.taken) * 1000 / rcu.config.hz};
}

// The kernel's rcu_iw_handler().
Routine<> answer_probe(State& rcu, CpuData& rdp) {
  const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  rdp.rcu_iw_gp_seq = leaf->gp_seq;
  rdp.rcu_iw_pending = false;
}

// The kernel's print_cpu_stall_info().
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
  cpu.false_positive = rcu.behaviour.stall_false_positive_hint &&
                       is_long_ago(rcu, rcu.gp_activity) && idle.dynticks_nesting == 0 &&
                       idle.dynticks_nmi_nesting == 0;
  if (rcu.behaviour.stall_rcuc_starved) cpu.rcuc_starved = rcuc_starvation(rcu, rdp);
  cpu.cputime = usage_since_snapshot(rcu, rdp);
  return cpu;
}

StallReport::Holdout describe_reader(const Task& task, bool inspect) {
  StallReport::Holdout holdout{task.pid, task.name, task.cpu, task.nvcsw};
  if (inspect && !task.on_cpu) {
    holdout.reader = {task.rcu_read_lock_nesting, task.special.blocked, task.special.need_qs,
                      task.special.exp_hint, true};
  }
  return holdout;
}

StallReport::Node describe_node(State& rcu, const Node& node, Mask waiting, const Task* readers,
                                bool inspect = false) {
  StallReport::Node described{node.shape.level, node.shape.grplo, node.shape.grphi, waiting};
  if (node.shape.level != rcu.geometry.levels() - 1) return described;
  for (Mask rest = waiting; rest != 0; rest &= rest - 1) {
    described.cpus.push_back(describe_cpu(rcu, rcu.cpus[node.first_cpu_in(rest)]));
  }
  for (; readers != nullptr; readers = readers->older_blocked) {
    described.tasks.push_back(describe_reader(*readers, inspect));
  }
  return described;
}

void publish_stall(State& rcu, StallReport& report) {
  report.rcu_name = rcu.name();
  report.now = rcu.jiffies();
  report.layout = layout_of(rcu.behaviour);
  rcu.reached(Probe::stall_warning);
  rcu.emit(event::Stall{report.kind, report.gp_seq, report.age});
  rcu.platform.monitor().stalled(report);
}

// The kernel's rcu_check_gp_kthread_expired_fqs_timer().
std::optional<StallReport::LateTimer> late_scan_timer(State& rcu) {
  const Task& kthread = *rcu.gp_kthread;
  if (rcu.gp_state != GpState::wait_fqs || kthread.runnable ||
      !is_long_ago(rcu, rcu.jiffies_force_qs)) {
    return std::nullopt;
  }
  return StallReport::LateTimer{rcu.jiffies() - rcu.jiffies_force_qs, kthread.cpu,
                                rcu.platform.cpu_usage(kthread.cpu).timer_softirqs};
}

// A CPU that holds the grace period up has its stack dumped anyway.
bool dumps_kthread_cpu(State& rcu) {
  const CpuData& rdp = rcu.cpus[rcu.gp_kthread->cpu];
  return !rcu.behaviour.stall_dumps_cpu_once || (rdp.mynode->qsmask & rdp.grpmask()) == 0;
}

void publish_normal_stall(State& rcu, StallReport& report) {
  report.ended_meanwhile = report.gp_seq != rcu.gp_seq;
  report.age = rcu.jiffies() - rcu.gp_start;
  for (const CpuData& rdp : rcu.cpus) report.callbacks += rdp.cblist.qlen();
  report.root_mask = rcu.root().qsmask;
  report.jiffies_till_next_fqs = rcu.tuning.next_fqs;
  report.kthread = {.last_activity = rcu.gp_activity,
                    .starved = is_long_ago(rcu, rcu.gp_activity),
                    .gp_flags = (rcu.gp_flags.init ? 1 : 0) | (rcu.gp_flags.fqs ? 2 : 0),
                    .gp_state = static_cast<int>(rcu.gp_state),
                    .runnable = rcu.gp_kthread->runnable,
                    .cpu = rcu.gp_kthread->cpu,
                    .cpu_offline = !rcu.platform.cpu_online(rcu.gp_kthread->cpu),
                    .cpu_dumped = dumps_kthread_cpu(rcu)};
  if (rcu.behaviour.stall_lost_timer) report.late_timer = late_scan_timer(rcu);
  if (rcu.behaviour.stall_ncpus) report.online_cpus = rcu.platform.online_cpus();
  publish_stall(rcu, report);
  if (report.kthread.starved) rcu.platform.wake(*rcu.gp_kthread);
}

// The kernel's print_cpu_stall().
Routine<> report_own_stall(State& rcu, CpuData& rdp) {
  StallReport report{.kind = "self", .gp_seq = rcu.gp_seq};
  NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  report.nodes.push_back(describe_node(rcu, *leaf, rdp.grpmask(), nullptr));
  leaf.unlock();
  publish_normal_stall(rcu, report);
  rcu.platform.here().need_resched = true;
}

// The kernel's print_other_cpu_stall().
Routine<> report_others_stall(State& rcu) {
  StallReport report{.kind = "other", .gp_seq = rcu.gp_seq, .detected_by = rcu.this_cpu().cpu};
  for (Node& next : rcu.leaves) {
    const NodeGuard leaf = co_await rcu.lock(next);
    if (next.quiet()) continue;
    report.nodes.push_back(describe_node(rcu, next, next.qsmask, next.blkd_tasks.gp_tasks,
                                         rcu.behaviour.stall_task_details));
    if (!rcu.behaviour.stall_tasks_last) continue;
    std::vector<StallReport::Holdout>& tasks = report.nodes.back().tasks;
    tasks.resize(std::min(tasks.size(), most_listed_tasks));
    std::ranges::reverse(tasks);
  }
  publish_normal_stall(rcu, report);
  co_await force_quiescent_state(rcu);
}

// The table of CPU time counts from here. A CPU that has not noticed the grace period keeps the
// number of an earlier one, and so may keep an earlier snapshot.
void snapshot_usage(State& rcu, const CpuData& rdp) {
  const auto [snapshot, fresh] = rcu.stall_snapshots.try_emplace(rdp.cpu);
  if (!fresh && snapshot->second.gp_seq == rdp.gp_seq) return;
  snapshot->second = {rdp.gp_seq, rcu.jiffies(), rcu.platform.cpu_usage(rdp.cpu)};
}

// The kernel's rcu_stall_kick_kthreads(), which warns only the first time.
void kick_gp_kthread(State& rcu) {
  rcu.jiffies_kick_kthreads += rcu.config.hz;
  rcu.platform.wake(*rcu.gp_kthread);
  if (std::exchange(rcu.warned_of_kick, true)) return;
  StallReport report{.kind = "kick", .gp_seq = rcu.gp_seq, .age = rcu.jiffies() - rcu.gp_start};
  publish_stall(rcu, report);
}

}  // namespace

// The kernel's record_gp_stall_check_time().
void arm_stall_check(State& rcu) {
  rcu.gp_start = rcu.jiffies();
  rcu.jiffies_stall = rcu.gp_start + rcu.tuning.stall_timeout;
  rcu.jiffies_resched = rcu.gp_start + rcu.tuning.stall_timeout / 2;
  rcu.n_force_qs_gpstart = rcu.n_force_qs;
}

// The kernel's check_cpu_stall(). The CPU that warns moves the deadline on first. Otherwise every
// CPU with a tick would print the same warning.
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
  rcu.require_locked(*rdp.mynode);
  if (rcu.behaviour.stall_cputime && rcu.config.rcu_cpu_stall_cputime) snapshot_usage(rcu, rdp);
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
    for (StallReport::Cpu& cpu : report.nodes.back().cpus) {
      cpu.in_init_mask = cpu.in_next_mask = true;
      if (rcu.behaviour.stall_exp_deferred_flag)
        cpu.exp_deferred = rcu.cpus[cpu.cpu].exp_deferred_qs;
    }
  }
  report.root_mask = rcu.root().expmask;
  report.root_has_tasks = rcu.root().blkd_tasks.exp_tasks != nullptr;
  publish_stall(rcu, report);
}

}  // namespace rcusim::tree
