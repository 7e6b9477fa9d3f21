#include "sim/stats/summary_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/stats/summary_waits.hpp"

namespace rcusim {
namespace {

/// A count and the words around it, such as {3, "{} scans"}.
using CountedPhrase = std::pair<std::int64_t, std::string_view>;

/// A line of the counts that are not zero; nothing if all are.
std::string counts_line(std::string_view title, std::initializer_list<CountedPhrase> phrases) {
  std::string line;
  for (const auto& [count, words] : phrases) {
    if (count == 0) continue;
    line.append(line.empty() ? "" : ", ");
    line += fmt::format(fmt::runtime(words), with_commas(count));
  }
  return line.empty() ? line : fmt::format("{:15}{}\n", title, line);
}

std::string srcu_counts(std::string_view title, const SrcuFigures& srcu) {
  return counts_line(title, {{srcu.count, "grace periods {}"},
                             {srcu.expedited, "{} of them expedited"},
                             {srcu.readers, "readers {}"},
                             {srcu.callbacks, "callbacks {}"},
                             {srcu.conversions, "converted to big {}"}});
}

/// The total, then a line for each of the first few domains if there are several.
std::string srcu_lines(const SrcuSummary& srcu) {
  constexpr std::size_t most = 8;
  std::string text = srcu_counts("SRCU", srcu);
  if (srcu.domains.size() == 1) return text;
  for (std::size_t i = 0; i < std::min(most, srcu.domains.size()); ++i) {
    text += srcu_counts("  " + printable(srcu.domains[i].name) + " ", srcu.domains[i]);
  }
  if (srcu.domains.size() > most) {
    text += fmt::format("  and {} more; --json has them all\n", srcu.domains.size() - most);
  }
  return text;
}

std::string summary_counts(const Summary& s) {
  std::string text = fmt::format("{:15}{}\n", "Grace periods", with_commas(s.grace_periods.count));
  text += counts_line("Scans", {{s.grace_periods.fqs_scans, "{}"}});
  text += counts_line("Expedited", {{s.expedited.count, "{}"}, {s.expedited.ipis, "IPIs {}"}});
  text += counts_line("Tasks RCU",
                      {{s.tasks_rcu.count, "{}"}, {s.tasks_rcu.holdouts_max, "most holdouts {}"}});
  text += srcu_lines(s.srcu);
  text += counts_line("Callbacks", {{s.callbacks.queued, "{} queued"},
                                    {s.callbacks.invoked, "{} invoked"},
                                    {s.callbacks.pending, "{} pending"},
                                    {s.callbacks.backlog_max, "largest backlog {}"},
                                    {s.callbacks.kfree_batched, "{} batched by kfree_rcu"}});
  text += counts_line("Offloading", {{s.offload.wakeups, "wakeups {}"},
                                     {s.offload.deferred_wakeups, "deferred wakeups {}"},
                                     {s.offload.bypassed, "bypassed callbacks {}"},
                                     {s.offload.lazy, "lazy callbacks {}"}});
  text += counts_line("Readers",
                      {{s.readers.preempted, "{} preempted"}, {s.readers.boosted, "{} boosted"}});
  text += counts_line("Polls", {{s.polls.count, "{}"}, {s.polls.done, "{} of them done"}});
  text +=
      counts_line("Hotplug", {{s.hotplug.offline, "{} offline"}, {s.hotplug.online, "{} online"}});
  text +=
      counts_line("CPUs", {{s.cpus.ticks, "ticks {}"}, {s.cpus.idle_wakeups, "idle wakeups {}"}});
  if (s.cpus.rcu_ns > Nanos{}) {
    text += fmt::format("{:15}{} over all CPUs\n", "Time in RCU", rounded_duration(s.cpus.rcu_ns));
  }
  return text;
}

std::string distribution_row(std::string_view title, const Distribution& figures) {
  if (figures.count == 0) return "";
  std::string row = fmt::format("{:26}{:>11}", title, with_commas(figures.count));
  for (const std::int64_t nanos :
       {figures.min, figures.mean, figures.p50, figures.p99, figures.max}) {
    row += fmt::format("{:>9}", rounded_duration({nanos}));
  }
  return row + '\n';
}

std::string summary_times(const Summary& s) {
  std::string rows = distribution_row("grace period", s.grace_periods.duration_ns) +
                     distribution_row("  its initialization", s.grace_periods.init_ns) +
                     distribution_row("expedited grace period", s.expedited.duration_ns) +
                     distribution_row("Tasks RCU grace period", s.tasks_rcu.duration_ns) +
                     distribution_row("SRCU grace period", s.srcu.duration_ns) +
                     distribution_row("SRCU sum of counters", s.srcu.scan_ns) +
                     distribution_row("SRCU wait for a lock", s.srcu.lock_wait_ns);
  for (const NamedWait& wait : summary_waits) {
    rows += distribution_row(wait.name, s.waits.*wait.figures);
  }
  rows += distribution_row("callback latency", s.callbacks.latency_ns) +
          distribution_row("interrupts off in RCU", s.cpus.rcu_irqs_off_ns);
  if (rows.empty()) return "";
  return fmt::format("\n{:26}{:>11}{:>9}{:>9}{:>9}{:>9}{:>9}\n{}", "Times", "count", "min", "mean",
                     "p50", "p99", "max", rows);
}

std::string summary_locks(const std::vector<LockSummary>& locks) {
  const auto used = [](const LockSummary& lock) { return lock.acquisitions > 0; };
  if (std::none_of(locks.begin(), locks.end(), used)) return "";
  constexpr std::string_view layout = "{:15}{:>13}{:>13}{:>11}{:>11}{:>11}\n";
  std::string text = "\n";
  text += fmt::format(layout, "Locks", "acquisitions", "contended", "mean wait", "p99 wait",
                      "max wait");
  for (const LockSummary& lock : locks) {
    text += fmt::format(layout, fmt::format("level {}", lock.level), with_commas(lock.acquisitions),
                        with_commas(lock.contended), rounded_duration({lock.wait_ns.mean}),
                        rounded_duration({lock.wait_ns.p99}), rounded_duration({lock.wait_ns.max}));
  }
  return text;
}

std::string summary_paragraph(const std::string& heading, Nanos time, const std::string& body) {
  return fmt::format("\n{} at {}:\n{}{}", heading, rounded_duration(time), printable(body, true),
                     body.ends_with('\n') ? "" : "\n");
}

}  // namespace

std::string summary_text(const Summary& summary) {
  std::string text = fmt::format("{:15}{}, {} events, seed {}, digest {:016x}\n", "Simulated",
                                 rounded_duration(summary.simulated_ns),
                                 with_commas(summary.events), summary.seed, summary.digest);
  text +=
      counts_line("Tree", {{summary.tree.levels, "levels {}"}, {summary.tree.nodes, "nodes {}"}});
  text += summary_counts(summary);
  if (summary.violations.empty()) text += fmt::format("{:15}none\n", "Violations");
  text += summary_times(summary) + summary_locks(summary.locks);
  if (!summary.notes.empty()) text += '\n';
  for (const std::string& note : summary.notes) text += "Note: " + printable(note) + '\n';
  for (const StallSummary& stall : summary.stalls) {
    text += summary_paragraph("Stall warning", stall.t, stall.text);
  }
  for (const Violation& violation : summary.violations) {
    text += summary_paragraph("VIOLATION of " + violation.kind, violation.t, violation.message);
  }
  return text;
}

}  // namespace rcusim
