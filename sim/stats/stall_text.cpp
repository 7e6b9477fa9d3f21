#include "sim/stats/stall_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace rcusim {
namespace {

std::string hotplug_letters(const StallReport::Cpu& cpu) {
  return {cpu.online ? '.' : 'O', cpu.in_init_mask ? '.' : 'o', cpu.in_next_mask ? '.' : 'N'};
}

// A digit: the probe has been unanswered for that many grace periods, so interrupts are off.
char probe_letter(const StallReport::Cpu& cpu) {
  if (cpu.probe_pending) return static_cast<char>('0' + std::min<std::uint64_t>(cpu.probe_age, 9));
  return cpu.probe_age == 0 ? '.' : '!';
}

std::string fast_no_hz_fields(const StallReport& report, const StallReport::Cpu::FastNoHz& state) {
  const std::string times = fmt::format("last_accelerate: {:04x}/{:04x}",
                                        state.last_accelerate & 0xffff, report.now & 0xffff);
  if (report.layout.without_lazy_flags) return times + " dyntick_enabled: 1";
  return fmt::format("{}, Nonlazy posted: {}{}D", times, state.all_lazy ? 'l' : '.',
                     state.only_lazy_now ? 'L' : '.');
}

std::string cputime_table(const StallReport::CpuTime& used) {
  return fmt::format(
      "rcu: \t         hardirqs   softirqs   csw/system\n"
      "rcu: \t number: {:8} {:10} {:12}\n"
      "rcu: \tcputime: {:8} {:10} {:12}   ==> {}(ms)\n",
      used.hardirqs, used.softirqs, used.switches, used.hardirq_ms, used.softirq_ms, used.system_ms,
      used.window_ms);
}

std::string stalled_cpu_lines(const StallReport& report, const StallReport::Cpu& cpu) {
  const std::string lag = cpu.gps_behind != 0 ? fmt::format("{} GPs behind", cpu.gps_behind)
                                              : fmt::format("{} ticks this GP", cpu.ticks_this_gp);
  const std::string counter = report.layout.wide_idle ? fmt::format("{:04x}", cpu.dynticks & 0xffff)
                                                      : fmt::format("{:03x}", cpu.dynticks & 0xfff);
  std::string text = fmt::format("rcu: \t{}-{}: ({}) idle={}/{}/{:#x} softirq={}/{} fqs={}",
                                 cpu.cpu, stall_flags(cpu), lag, counter, cpu.nesting,
                                 cpu.nmi_nesting, cpu.softirqs_at_start, cpu.softirqs, cpu.scans);
  if (!report.layout.trim_cpu_line || cpu.fast_no_hz) text += ' ';
  if (cpu.fast_no_hz) text += fast_no_hz_fields(report, *cpu.fast_no_hz);
  if (cpu.rcuc_starved) text += fmt::format(" rcuc={} jiffies(starved)", *cpu.rcuc_starved);
  if (cpu.false_positive) text += " (false positive?)";
  return text + '\n' + (cpu.cputime ? cputime_table(*cpu.cputime) : "");
}

std::string stalled_pids(const StallReport::Node& node) {
  std::string pids;
  for (const StallReport::Holdout& task : node.tasks) {
    pids += fmt::format(" P{}", task.pid);
    if (const auto& reader = task.reader) {
      pids += fmt::format("/{}:{}{}{}{}", reader->nesting, reader->blocked ? 'b' : '.',
                          reader->need_qs ? 'q' : '.', reader->exp_hint ? 'e' : '.',
                          reader->listed ? 'l' : '.');
    }
  }
  return pids;
}

std::string stalled_leaf_lines(const StallReport& report, const StallReport::Node& leaf) {
  std::string cpus;
  for (const StallReport::Cpu& cpu : leaf.cpus) cpus += stalled_cpu_lines(report, cpu);
  if (leaf.tasks.empty()) return cpus;
  const std::string tasks =
      fmt::format("rcu: \tTasks blocked on level-{} rcu_node (CPUs {}-{}):{}\n", leaf.level,
                  leaf.grplo, leaf.grphi, stalled_pids(leaf));
  return report.layout.tasks_last ? cpus + tasks : tasks + cpus;
}

std::string kthread_state_fields(const StallReport& report) {
  constexpr std::array states{"IDLE",     "WAIT_GPS",  "DONE_GPS", "ONOFF",  "INIT",
                              "WAIT_FQS", "DOING_FQS", "CLEANUP",  "CLEANED"};
  constexpr int task_idle = 0x402;
  const StallReport::Kthread& kthread = report.kthread;
  return fmt::format("g{} f{:#x} RCU_GP_{}({}) ->state={:#x}", report.gp_seq, kthread.gp_flags,
                     states.at(kthread.gp_state), kthread.gp_state,
                     kthread.runnable ? 0 : task_idle);
}

std::string late_timer_lines(const StallReport& report) {
  if (!report.late_timer) return "";
  return fmt::format(
      "rcu: {} kthread timer wakeup didn't happen for {} jiffies! {}\n"
      "rcu: \tPossible timer handling issue on cpu={} timer-softirq={}\n",
      report.rcu_name, report.late_timer->overdue, kthread_state_fields(report),
      report.late_timer->cpu, report.late_timer->timer_softirqs);
}

std::string starvation_lines(const StallReport& report) {
  const StallReport::Kthread& kthread = report.kthread;
  if (!kthread.starved) return "";
  std::string text =
      fmt::format("rcu: {} kthread starved for {} jiffies! {} ->cpu={}\n", report.rcu_name,
                  report.starved_jiffies(), kthread_state_fields(report), kthread.cpu);
  if (report.layout.oom_caution) {
    text += fmt::format(
        "rcu: \tUnless {} kthread gets sufficient CPU time, OOM is now expected behavior.\n",
        report.rcu_name);
  }
  text += "rcu: RCU grace-period kthread stack dump:\n";
  if (!report.layout.kthread_cpu_dump) return text;
  if (kthread.cpu_offline) {
    text += fmt::format("rcu: RCU GP kthread last ran on offline CPU {}.\n", kthread.cpu);
  } else if (kthread.cpu_dumped) {
    text += "rcu: Stack dump where RCU GP kthread last ran:\n";
  }
  return text;
}

std::string stall_summary_line(const StallReport& report, const std::string& fields) {
  return fmt::format("{}\t({}{})\n", report.layout.summary_prefix ? "rcu: " : "", fields,
                     report.online_cpus ? fmt::format(" ncpus={}", *report.online_cpus) : "");
}

std::string_view abandoned_dump_line(const StallReport& report) {
  return report.ended_meanwhile && report.layout.dump_stops
             ? "rcu: INFO: Stall ended during stack backtracing.\n"
             : "";
}

std::string self_stall_text(const StallReport& report) {
  std::string text = fmt::format("rcu: INFO: {} self-detected stall on CPU\n", report.rcu_name);
  for (const StallReport::Node& node : report.nodes) text += stalled_leaf_lines(report, node);
  text += stall_summary_line(
      report, fmt::format("t={} jiffies g={} q={}", report.age, report.gp_seq, report.callbacks));
  text += late_timer_lines(report) + starvation_lines(report);
  return text.append(abandoned_dump_line(report));
}

std::string other_stall_text(const StallReport& report, std::uint64_t word) {
  std::string text = fmt::format("rcu: INFO: {} detected stalls on CPUs/tasks:\n", report.rcu_name);
  for (const StallReport::Node& node : report.nodes) text += stalled_leaf_lines(report, node);
  text += stall_summary_line(report, fmt::format("detected by {}, t={} jiffies, g={}, q={}",
                                                 report.detected_by.value_or(0), report.age,
                                                 report.gp_seq, report.callbacks));
  if (!report.nodes.empty()) {
    text += abandoned_dump_line(report);
  } else if (report.ended_meanwhile) {
    text += "rcu: INFO: Stall ended before state dump start\n";
  } else {
    const Jiffies active = report.kthread.last_activity;
    text += fmt::format(
        "rcu: All QSes seen, last {} kthread activity {} ({}-{}), jiffies_till_next_fqs={}, "
        "root ->qsmask {:#x}\n",
        report.rcu_name, report.now - active, report.now & word, active & word,
        report.jiffies_till_next_fqs, report.root_mask);
  }
  return text + late_timer_lines(report) + starvation_lines(report);
}

std::string expedited_stall_text(const StallReport& report) {
  std::string culprits;
  std::string nodes;
  for (const StallReport::Node& node : report.nodes) {
    culprits += stalled_pids(node);
    for (const StallReport::Cpu& cpu : node.cpus) {
      culprits += fmt::format(" {}-{}", cpu.cpu, hotplug_letters(cpu));
      if (cpu.exp_deferred) culprits += *cpu.exp_deferred ? '.' : 'D';
    }
    if (node.level == 0) continue;
    nodes += fmt::format(" l={}:{}-{}:{:#x}/{}", node.level, node.grplo, node.grphi, node.mask,
                         node.tasks.empty() ? '.' : 'T');
  }
  std::string text = fmt::format(
      "rcu: INFO: {} detected expedited stalls on CPUs/tasks: {{{} }} {} jiffies s: {} root: "
      "{:#x}/{}\n",
      report.rcu_name, culprits, report.age, report.gp_seq, report.root_mask,
      report.root_has_tasks ? 'T' : '.');
  if (culprits.empty()) return text;
  return text + fmt::format("rcu: blocking rcu_node structures{}:{}\n",
                            report.layout.exp_debug_label ? " (internal RCU debug)" : "", nodes);
}

// The kernel starts each line with the task's address; here it is the pid.
std::string tasks_stall_text(const StallReport& report) {
  std::string text = "INFO: rcu_tasks detected stalls on tasks:\n";
  for (const StallReport::Node& node : report.nodes) {
    for (const StallReport::Holdout& task : node.tasks) {
      text += fmt::format("{0:016x}: .{1} nvcsw: {2}/{2} holdout: 1 idle_cpu: {3}/{4}\n", task.pid,
                          task.nohz_full ? 'N' : '.', task.nvcsw, task.idle_cpu, task.cpu);
    }
  }
  return text;
}

}  // namespace

std::string stall_flags(const StallReport::Cpu& cpu) {
  return hotplug_letters(cpu) + probe_letter(cpu);
}

std::string stall_text(const StallReport& report, std::int64_t word_bits) {
  if (report.kind == "self") return self_stall_text(report);
  if (report.kind == "other")
    return other_stall_text(report, ~std::uint64_t{0} >> (64 - word_bits));
  if (report.kind == "expedited") return expedited_stall_text(report);
  if (report.kind == "kick")
    return fmt::format("Kicking {} grace-period kthread\n", report.rcu_name);
  if (report.kind == "tasks_notice") {
    return fmt::format(
        "rcu_tasks_wait_gp: {} grace period number {} (since boot) is {} jiffies old.\n",
        report.rcu_name, report.gp_seq, report.age);
  }
  return tasks_stall_text(report);
}

StallSummary summarize_stall(const StallReport& report, Nanos t, CpuId detected_by,
                             std::int64_t word_bits) {
  StallSummary stall{t, std::string(report.kind.text()), detected_by, report.gp_seq, report.age};
  for (const StallReport::Node& node : report.nodes) {
    for (const StallReport::Cpu& cpu : node.cpus) stall.cpus.push_back(cpu.cpu);
    for (const StallReport::Holdout& task : node.tasks) stall.tasks.push_back(task.name);
  }
  StallReport attributed = report;
  attributed.detected_by = detected_by;
  stall.text = stall_text(attributed, word_bits);
  return stall;
}

}  // namespace rcusim
