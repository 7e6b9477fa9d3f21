#include <fmt/core.h>

#include <cmath>

#include "sim/scenario/duration.hpp"
#include "sim/study/advice/present.hpp"
#include "sim/study/text_table.hpp"

namespace rcusim::study {
namespace {

std::string difference_text(const Difference& difference) {
  if (difference.change.count() == 0) return "-";
  const double percent = 100 * difference.change.mean();
  return fmt::format("{0:+.{2}f} ± {1:.{2}f}%", percent,
                     100 * difference.change.margin().value_or(0), std::abs(percent) < 10 ? 1 : 0);
}

/// Folded at spaces, with later lines indented.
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

std::string method_text(const Advice& advice) {
  const Pilot& pilot = advice.pilot;
  const std::size_t goal = goal_index(advice.request.goal);
  return advice_paragraph(
      "", fmt::format("Goal: {} ({}) on {} CPUs. {} choices, {} seeds each, over {} {}.",
                      goal_names[goal], advice.metrics[goal].path, pilot.scenario.machine.cpus,
                      advice.ranking.size(), advice.request.seeds,
                      pilot.shortened ? "the scenario's first" : "the scenario's",
                      rounded_duration(pilot.summary.simulated_ns)));
}

TextRow candidate_row(const Advice& advice, const Candidate& candidate) {
  const Choice& choice = candidate.choice;
  const tree::Geometry geometry = choice.geometry(advice.pilot.scenario.machine);
  TextRow row{{candidate.on_front ? "*" : "", std::to_string(choice.fanout),
               std::to_string(choice.fanout_leaf), choice.fanout_exact ? "yes" : "no",
               choice.skew_tick ? "yes" : "no", std::to_string(geometry.nodes())}};
  for (std::size_t goal = 0; goal < goal_names.size(); ++goal) {
    row.cells.push_back(estimate_text(candidate.trial.figures[goal], advice.metrics[goal].unit));
  }
  const bool best = choice == advice.best;
  row.cells.push_back(best ? "chosen" : difference_text(candidate.to_best));
  if (!best && candidate.to_best.within_noise()) row.remark = "within noise";
  if (choice == advice.own) row.remark += row.remark.empty() ? "yours" : ", yours";
  return row;
}

std::string ranking_text(const Advice& advice) {
  std::vector<TextRow> rows{{{"", "fanout", "leaf", "exact", "skew", "nodes"}}};
  for (const Metric& metric : advice.metrics) rows[0].cells.push_back(metric.label);
  rows[0].cells.emplace_back("against chosen");
  for (const Candidate& candidate : advice.ranking)
    rows.push_back(candidate_row(advice, candidate));
  return aligned_text(rows) +
         "Means with 95% confidence intervals. *: the trade-off front; no other choice does as "
         "well "
         "on all three.\n";
}

std::string choice_text(const Advice& advice) {
  std::string text =
      advice.best == advice.own
          ? fmt::format("Keep {}: nothing tried is clearly better.\n", advice.best.text())
          : fmt::format("Choose {}. Against that, yours is {}.\n", advice.best.text(),
                        difference_text(advice.candidate(advice.own).to_best));
  text += "  In .config:\n";
  for (const std::string& line : advice.best.kconfig_lines()) text += fmt::format("    {}\n", line);
  return text + fmt::format("  On the boot line:\n    {}\n", advice.best.boot_line());
}

std::string challenges_text(const Advice& advice) {
  std::vector<TextRow> rows{{{"", "", "", "nearest rival"}}};
  for (const Challenge& challenge : advice.challenges) {
    rows.push_back({{"", challenge.assumption.text, challenge.survives ? "holds" : "beaten",
                     difference_text(challenge.rival_to_best)},
                    challenge.rival.text()});
  }
  return fmt::format("The choice {} halving and doubling the cost assumptions:\n{}",
                     advice.survives() ? "survives" : "does not survive", aligned_text(rows));
}

std::string lever_note(const Advice& advice, const Lever& lever) {
  const Difference& effect = lever.to_best[goal_index(advice.request.goal)];
  if (!effect.clearly_better()) {
    return fmt::format("No clear gain ({}) from {}.", difference_text(effect), lever.setting.text);
  }
  std::string effects;
  for (std::size_t goal = 0; goal < goal_names.size(); ++goal) {
    effects += fmt::format("{}{} {}", goal == 0 ? "" : ", ", advice.metrics[goal].label,
                           difference_text(lever.to_best[goal]));
  }
  return fmt::format("{}: {}. It gives {}. Set {}",
                     lever.matters_more ? "This matters more than the fanout" : "This helps too",
                     lever.setting.text, effects, lever.setting.remedy);
}

std::string ticks_note(const Advice& advice) {
  const Difference& effect = advice.other_ticks().to_best;
  const bool matters_more = effect.clearly_worse() && effect.change.mean() > advice.tree_spread;
  return fmt::format("{}With skew_tick={:d} the chosen tree is {}{}.",
                     matters_more ? "skew_tick matters more than the fanout. " : "",
                     !advice.best.skew_tick, difference_text(effect),
                     effect.within_noise() ? ", which is within noise" : "");
}

}  // namespace

std::vector<std::string> advice_notes(const Advice& advice) {
  std::vector<std::string> notes{
      fmt::format("With {} ticks, {:.1f}% lies between the best tree and the worst.",
                  advice.best.skew_tick ? "skewed" : "aligned", 100 * advice.tree_spread),
      ticks_note(advice)};
  for (const Lever& lever : advice.levers) notes.push_back(lever_note(advice, lever));

  const Pilot& pilot = advice.pilot;
  if (!pilot.summary.stalls.empty()) {
    notes.emplace_back("The scenario gives stall warnings, which no fanout mends: see rcusim run.");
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

std::string advice_text(const Advice& advice) {
  std::string text =
      fmt::format("{}\n{}\n{}\n{}\nWhat matters:\n", method_text(advice), ranking_text(advice),
                  choice_text(advice), challenges_text(advice));
  for (const std::string& note : advice_notes(advice)) text += advice_paragraph("  - ", note);
  return text;
}

}  // namespace rcusim::study
