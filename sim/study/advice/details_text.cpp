// The ranking of trees behind the verdict.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "sim/scenario/duration.hpp"
#include "sim/study/advice/present.hpp"
#include "sim/study/advice/tree_changes.hpp"
#include "sim/study/advice/wording.hpp"
#include "sim/study/text_table.hpp"

namespace rcusim::study {
namespace {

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
  const auto remark = [&](std::string_view text) {
    row.remark.append(row.remark.empty() ? "" : ", ").append(text);
  };
  if (!best && candidate.to_best.within_noise()) remark("within noise");
  if (choice == advice.own) remark("yours");
  if (!reachable_at_boot(advice.pilot.scenario, choice)) remark("rebuild");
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
  const std::string text =
      advice.best == advice.own
          ? fmt::format("Of these, yours stays ({}): none is clearly better.", advice.best.text())
          : fmt::format("The best of these is {}. Against that, yours is {}.", advice.best.text(),
                        difference_text(advice.candidate(advice.own).to_best));
  return fmt::format("{}\nIts fanouts in a .config: {}\n", text,
                     fmt::join(advice.best.kconfig_lines(), " "));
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

std::vector<std::string> ranking_notes(const Advice& advice) {
  std::vector<std::string> notes{
      fmt::format("With {} ticks, {:.1f}% lies between the best tree and the worst.",
                  advice.best.skew_tick ? "skewed" : "aligned", 100 * advice.tree_spread),
      ticks_note(advice)};
  for (const Lever& lever : advice.levers) notes.push_back(lever_note(advice, lever));
  return notes;
}

}  // namespace

std::vector<std::string> advice_notes(const Advice& advice) {
  std::vector<std::string> notes = ranking_notes(advice);
  const Scenario& scenario = advice.pilot.scenario;
  for (const Choice& choice : {advice.best, advice.boot_only.choice}) {
    Scenario booted{.machine = scenario.machine};
    choice.apply_to(booted.kernel);
    const std::optional<std::int64_t> least = nr_cpus_to_check(scenario, booted);
    if (!least) continue;
    const std::string caveat = nr_cpus_caveat(scenario.kernel, choice, *least);
    if (caveat != notes.back()) notes.push_back(caveat);
  }
  const std::vector<std::string> caveats = pilot_caveats(advice.pilot);
  notes.insert(notes.end(), caveats.begin(), caveats.end());
  return notes;
}

std::string advice_details(const Advice& advice) {
  std::string text =
      fmt::format("{}\n{}\n{}\n{}\nWhat matters:\n", method_text(advice), ranking_text(advice),
                  choice_text(advice), challenges_text(advice));
  for (const std::string& note : ranking_notes(advice)) text += advice_paragraph("  - ", note);
  return text;
}

}  // namespace rcusim::study
