#include "sim/diagnose/episodes.hpp"

#include <algorithm>

namespace rcusim::diagnose {
namespace {

/// Flavors stall side by side, so the episode to join need not be the last.
constexpr std::size_t most_open_episodes = 6;

/// CPUs, and pids negated.
std::vector<std::int64_t> blamed(const StallReport& report) {
  std::vector<std::int64_t> all;
  for (const StallReport::Cpu* cpu : named_cpus(report)) all.push_back(cpu->cpu);
  for (const StallReport::Holdout* task : named_tasks(report)) all.push_back(-1 - task->pid);
  std::ranges::sort(all);
  return all;
}

bool share_a_culprit(const StallReport& a, const StallReport& b) {
  const std::vector<std::int64_t> first = blamed(a);
  return std::ranges::any_of(
      blamed(b), [&](std::int64_t one) { return std::ranges::binary_search(first, one); });
}

bool continues(const Warning& earlier, const Warning& later, std::int64_t hz) {
  if (earlier.boot != later.boot) return false;
  const StallReport& a = earlier.report;
  const StallReport& b = later.report;
  const bool same_counter = a.rcu_name == b.rcu_name && earlier.is_normal() == later.is_normal();
  if (earlier.time && later.time && *later.time + seconds(2) < *earlier.time)
    return false;  // A reboot.
  if (same_counter && a.known.has(StallField::gp_seq) && b.known.has(StallField::gp_seq)) {
    return a.gp_seq == b.gp_seq;
  }
  if (!share_a_culprit(a, b) && !(a.nodes.empty() && b.nodes.empty())) return false;
  if (!later.age()) return true;
  if (earlier.time && later.time) {
    const double apart = static_cast<double>((*later.time - *earlier.time).count) / 1e9;
    return apart <= static_cast<double>(b.age) / static_cast<double>(hz) + 1;
  }
  return !same_counter || b.age > a.age;
}

}  // namespace

std::vector<Episode> group_episodes(const Log& log, std::int64_t hz) {
  std::vector<Episode> episodes;
  for (const Warning& warning : log.warnings) {
    const auto oldest = episodes.rbegin() +
                        static_cast<std::ptrdiff_t>(std::min(episodes.size(), most_open_episodes));
    const auto joined = std::find_if(episodes.rbegin(), oldest, [&](const Episode& episode) {
      return continues(*episode.front(), warning, hz) || continues(*episode.back(), warning, hz);
    });
    (joined != oldest ? *joined : episodes.emplace_back()).push_back(&warning);
  }
  return episodes;
}

}  // namespace rcusim::diagnose
