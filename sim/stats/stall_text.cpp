#include "sim/stats/stall_text.hpp"

#include <fmt/core.h>

#include <algorithm>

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

std::string stalled_cpu_line(const StallReport::Cpu& cpu, Jiffies now) {
  const std::string lag = cpu.gps_behind != 0 ? fmt::format("{} GPs behind", cpu.gps_behind)
                                              : fmt::format("{} ticks this GP", cpu.ticks_this_gp);
  std::string idle;
  if (const auto& state = cpu.fast_no_hz) {
    idle = fmt::format("last_accelerate: {:04x}/{:04x}, Nonlazy posted: {}{}D",
                       state->last_accelerate & 0xffff, now & 0xffff, state->all_lazy ? 'l' : '.',
                       state->only_lazy_now ? 'L' : '.');
  }
  return fmt::format("rcu: \t{}-{}{}: ({}) idle={:03x}/{}/{:#x} softirq={}/{} fqs={} {}\n", cpu.cpu,
                     hotplug_letters(cpu), probe_letter(cpu), lag, cpu.dynticks & 0xfff,
                     cpu.nesting, cpu.nmi_nesting, cpu.softirqs_at_start, cpu.softirqs, cpu.scans,
                     idle);
}

std::string stalled_pids(const StallReport::Node& node) {
  std::string pids;
  for (const StallReport::Holdout& task : node.tasks) pids += fmt::format(" P{}", task.pid);
  return pids;
}

std::string starvation_lines(const StallReport& report) {
  constexpr std::array states{"IDLE",     "WAIT_GPS",  "DONE_GPS", "ONOFF",  "INIT",
                              "WAIT_FQS", "DOING_FQS", "CLEANUP",  "CLEANED"};
  constexpr int task_idle = 0x402;
  const StallReport::Kthread& kthread = report.kthread;
  if (!kthread.starved) return "";
  return fmt::format(
      "rcu: {} kthread starved for {} jiffies! g{} f{:#x} RCU_GP_{}({}) ->state={:#x} ->cpu={}\n"
      "rcu: RCU grace-period kthread stack dump:\n",
      report.rcu_name, report.now - kthread.last_activity, report.gp_seq, kthread.gp_flags,
      states[kthread.gp_state], kthread.gp_state, kthread.runnable ? 0 : task_idle, kthread.cpu);
}

std::string self_stall_text(const StallReport& report) {
  return fmt::format("rcu: INFO: {} self-detected stall on CPU\n{}\t(t={} jiffies g={} q={})\n{}",
                     report.rcu_name,
                     stalled_cpu_line(report.nodes.front().cpus.front(), report.now), report.age,
                     report.gp_seq, report.callbacks, starvation_lines(report));
}

std::string other_stall_text(const StallReport& report, CpuId detected_by, std::uint64_t word) {
  std::string text = fmt::format("rcu: INFO: {} detected stalls on CPUs/tasks:\n", report.rcu_name);
  for (const StallReport::Node& node : report.nodes) {
    if (!node.tasks.empty()) {
      text += fmt::format("rcu: \tTasks blocked on level-{} rcu_node (CPUs {}-{}):{}\n", node.level,
                          node.grplo, node.grphi, stalled_pids(node));
    }
    for (const StallReport::Cpu& cpu : node.cpus) text += stalled_cpu_line(cpu, report.now);
  }
  text += fmt::format("\t(detected by {}, t={} jiffies, g={}, q={})\n", detected_by, report.age,
                      report.gp_seq, report.callbacks);
  if (report.nodes.empty() && report.ended_meanwhile) {
    text += "rcu: INFO: Stall ended before state dump start\n";
  } else if (report.nodes.empty()) {
    const Jiffies active = report.kthread.last_activity;
    text += fmt::format(
        "rcu: All QSes seen, last {} kthread activity {} ({}-{}), jiffies_till_next_fqs={}, "
        "root ->qsmask {:#x}\n",
        report.rcu_name, report.now - active, report.now & word, active & word,
        report.jiffies_till_next_fqs, report.root_mask);
  }
  return text + starvation_lines(report);
}

std::string expedited_stall_text(const StallReport& report) {
  std::string culprits;
  std::string nodes;
  for (const StallReport::Node& node : report.nodes) {
    culprits += stalled_pids(node);
    for (const StallReport::Cpu& cpu : node.cpus) {
      culprits += fmt::format(" {}-{}", cpu.cpu, hotplug_letters(cpu));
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
  if (!culprits.empty()) text += fmt::format("rcu: blocking rcu_node structures:{}\n", nodes);
  return text;
}

// The kernel starts each line with the task's address; here it is the pid.
std::string tasks_stall_text(const StallReport& report) {
  std::string text = "INFO: rcu_tasks detected stalls on tasks:\n";
  for (const StallReport::Holdout& task : report.nodes.front().tasks) {
    text += fmt::format("{0:016x}: .. nvcsw: {1}/{1} holdout: 1 idle_cpu: -1/{2}\n", task.pid,
                        task.nvcsw, task.cpu);
  }
  return text;
}

}  // namespace

StallSummary summarize_stall(const StallReport& report, Nanos t, CpuId detected_by,
                             std::int64_t word_bits) {
  StallSummary stall{t, std::string(report.kind.text()), detected_by, report.gp_seq, report.age};
  for (const StallReport::Node& node : report.nodes) {
    for (const StallReport::Cpu& cpu : node.cpus) stall.cpus.push_back(cpu.cpu);
    for (const StallReport::Holdout& task : node.tasks) stall.tasks.push_back(task.name);
  }
  if (report.kind == "self") {
    stall.text = self_stall_text(report);
  } else if (report.kind == "other") {
    stall.text = other_stall_text(report, detected_by, ~std::uint64_t{0} >> (64 - word_bits));
  } else if (report.kind == "expedited") {
    stall.text = expedited_stall_text(report);
  } else if (report.kind == "kick") {
    stall.text = fmt::format("Kicking {} grace-period kthread\n", report.rcu_name);
  } else {
    stall.text = tasks_stall_text(report);
  }
  return stall;
}

}  // namespace rcusim
