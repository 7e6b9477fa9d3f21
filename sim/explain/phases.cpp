#include "sim/explain/phases.hpp"

#include <algorithm>

namespace rcusim::explain {

std::vector<Phase> phases_of(const Explanation& period, const Milestones& reached) {
  std::vector<Phase> phases;
  Nanos now = period.start;
  const auto add = [&](std::string_view name, std::string_view meaning, Nanos until) {
    until = std::clamp(until, now, period.end);
    phases.push_back({name, meaning, until - now});
    now = until;
  };

  const Nanos reported = reached.last_report.value_or(reached.cleanup.value_or(period.end));
  if (reached.initialized) add("init", "setting the masks of the tree", *reached.initialized);
  if (reached.first_scan && *reached.first_scan <= reported) {
    add("wait", "waiting for CPUs to report, until the first scan", *reached.first_scan);
    add("forcing", "scanning for idle CPUs and waiting for the rest", reported);
  } else {
    add("wait", "waiting for CPUs to report", reported);
  }
  if (reached.root_quiet && period.path.size() > 1)
    add("climb", "the last report going up to the root", *reached.root_quiet);
  if (reached.cleanup) {
    if (reached.root_quiet) add("wakeup", "waking the grace-period kthread", *reached.cleanup);
    add("cleanup", "marking the end in every node", period.end);
  } else if (reached.last_report) {
    add("cleanup", "from the last report to the end", period.end);
  }
  return phases;
}

}  // namespace rcusim::explain
