#include "sim/explain/phases.hpp"

#include <algorithm>

namespace rcusim::explain {

void add_phase(Explanation& period, std::string_view name, std::string_view meaning, Nanos until) {
  Nanos from = period.start;
  for (const Phase& earlier : period.phases) from += earlier.duration;
  period.phases.push_back({name, meaning, std::clamp(until, from, period.end) - from});
}

void add_phases(Explanation& period, const Milestones& reached) {
  const auto add = [&](auto... phase) { add_phase(period, phase...); };
  const Nanos reported = reached.last_report.value_or(reached.cleanup.value_or(period.end));
  if (reached.initialized) add("init", "setting the masks of the tree", *reached.initialized);
  if (reached.first_scan && *reached.first_scan <= reported) {
    add("wait", "waiting for CPUs to report, until the first scan", *reached.first_scan);
    add("forcing", "scanning for idle CPUs and waiting for the rest", reported);
  } else {
    add("wait", "waiting for CPUs to report", reported);
  }
  if (reached.root_quiet && period.path.size() > 1) {
    add("climb", "the last report going up to the root", *reached.root_quiet);
  }
  if (reached.cleanup) {
    if (reached.root_quiet) add("wakeup", "waking the grace-period kthread", *reached.cleanup);
    add("cleanup", "marking the end in every node", period.end);
  } else if (reached.last_report) {
    add("cleanup", "from the last report to the end", period.end);
  }
}

}  // namespace rcusim::explain
