#include "sim/study/advice/wording.hpp"

#include <fmt/core.h>

#include <cmath>

#include "sim/scenario/kernel/built_tree.hpp"

namespace rcusim::study {

std::string difference_text(const Difference& difference) {
  if (difference.change.count() == 0) return "-";
  const double percent = 100 * difference.change.mean();
  return fmt::format("{0:+.{2}f} ± {1:.{2}f}%", percent,
                     100 * difference.change.margin().value_or(0), std::abs(percent) < 10 ? 1 : 0);
}

std::string advice_paragraph(std::string_view first_indent, std::string_view text) {
  constexpr std::size_t width = 96;
  std::string folded(first_indent);
  while (text.size() > width) {
    const std::size_t space = text.rfind(' ', width);
    if (space == std::string_view::npos) break;
    folded.append(text.substr(0, space)).append("\n").append(first_indent.size(), ' ');
    text.remove_prefix(space + 1);
  }
  return folded.append(text).append("\n");
}

std::string nr_cpus_caveat(const KernelConfig& kernel, const Choice& choice, std::int64_t least) {
  return fmt::format(
      "Check first: leaves of {} need CONFIG_NR_CPUS of at least {}, with "
      "CONFIG_RCU_FANOUT_LEAF={}. "
      "With less, Linux may not boot. Give --kconfig to have this checked.",
      choice.fanout_leaf, least, BuiltTree::of(kernel).fanout_leaf);
}

std::vector<std::string> pilot_caveats(const Pilot& pilot) {
  std::vector<std::string> notes;
  if (!pilot.summary.stalls.empty()) {
    notes.emplace_back("The scenario gives stall warnings, which no fanout fixes: see rcusim run.");
  }
  if (grace_periods_of(pilot.summary) < few_grace_periods) {
    notes.push_back(fmt::format("Each run holds only about {} grace period(s); {}.",
                                grace_periods_of(pilot.summary),
                                pilot.shortened ? "raise --effort" : "make the scenario longer"));
  } else if (pilot.shortened) {
    notes.emplace_back(
        "What the scenario does later was not seen; --effort N looks N times as far.");
  }
  if (pilot.starts_moved) notes.emplace_back("Late tasks were started earlier, to be seen at all.");
  if (pilot.waiter_added) {
    notes.emplace_back(
        "No grace period ended in that time, so a task that loops on synchronize_rcu was added.");
  }
  return notes;
}

}  // namespace rcusim::study
