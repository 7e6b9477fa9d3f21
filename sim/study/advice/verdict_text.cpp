// What a user reads first: the verdict, the line to paste, and what a rebuild would add.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "sim/scenario/duration.hpp"
#include "sim/scenario/version_fit.hpp"
#include "sim/study/advice/present.hpp"
#include "sim/study/advice/wording.hpp"
#include "sim/study/text_table.hpp"

namespace rcusim::study {
namespace {

constexpr PerGoal<std::string_view> goal_headings{"latency", "jitter", "CPU time"};

std::string_view figure_in_words(const Metric& metric) {
  const std::string_view path = metric.path;
  if (path.starts_with("waits.synchronize_rcu_expedited")) return "the mean expedited wait";
  if (path.starts_with("waits.")) return "the mean wait in synchronize_rcu()";
  if (path.starts_with("callbacks.")) return "the mean wait of a callback";
  if (path.starts_with("grace_periods.")) return "the mean grace period";
  return metric.unit == Unit::fraction ? "RCU's share of CPU time"
                                       : "RCU's longest time with interrupts off";
}

class Verdict {
 public:
  explicit Verdict(const Advice& advice)
      : advice_(advice),
        plan_(advice.boot_only),
        own_(advice.candidate(advice.own).trial),
        goal_(goal_index(advice.request.goal)) {
    for (const Change& change : advice.rebuilds) {
      (change.effect[goal_].clearly_better() ? rebuilds_ : futile_).push_back(change);
    }
  }

  std::string text() const {
    std::string text =
        fmt::format("On these {} CPUs, {} is {}.\n", advice_.pilot.scenario.machine.cpus,
                    figure_in_words(advice_.metrics[goal_]), figure(own_, goal_));
    text += plan_.changes.empty() ? keep_lines() : gain_line() + price_line() + boot_line();
    text += rebuild_section() + '\n' + model_paragraph();
    for (const std::string& caveat : caveats()) text += advice_paragraph("  - ", caveat);
    return text;
  }

 private:
  std::string figure(const Trial& trial, std::size_t goal) const {
    if (trial.figures[goal].count() == 0) return "longer than the run";
    Estimate bare;
    bare.add(trial.figures[goal].mean());
    return estimate_text(bare, advice_.metrics[goal].unit);
  }

  std::string percent_less(const Difference& difference) const {
    if (difference.change.count() == 0) return "";
    return fmt::format(" ({:.0f}% less)", -100 * difference.change.mean());
  }

  std::string keep_lines() const {
    const std::string keep =
        "Keep your boot line: no parameter that was tried clearly lowers that.\n";
    if (rebuilds_.empty()) return keep + "Keep your kernel too: no rebuild that was tried does.\n";
    const Change& best = rebuilds_.front();
    return keep + fmt::format("A rebuild would lower it{}, with {}.\n",
                              percent_less(best.effect[goal_]), best.setting.text);
  }

  std::string gain_line() const {
    return fmt::format("This boot line makes it {}{} without a rebuild, {}by {}.\n",
                       figure(plan_.trial, goal_), percent_less(plan_.to_own[goal_]),
                       plan_.changes.size() > 1 ? "mostly " : "",
                       plan_.changes.front().setting.text);
  }

  std::string price_line() const {
    std::vector<std::string> prices;
    std::vector<std::string_view> spared;
    for (std::size_t goal = 0; goal < goal_names.size(); ++goal) {
      if (goal == goal_) continue;
      if (!plan_.to_own[goal].clearly_worse()) {
        spared.push_back(goal_headings[goal]);
        continue;
      }
      prices.push_back(fmt::format("{} goes from {} to {}", figure_in_words(advice_.metrics[goal]),
                                   figure(own_, goal), figure(plan_.trial, goal)));
    }
    if (prices.empty())
      return fmt::format("It has no clear price in {}.\n", fmt::join(spared, " or "));
    return fmt::format("The price: {}.\n", fmt::join(prices, ", and "));
  }

  std::string boot_line() const {
    std::string text = fmt::format("\n    {}\n\n", plan_.boot_line());
    if (plan_.least_nr_cpus) {
      text += advice_paragraph(
          "", nr_cpus_caveat(advice_.pilot.scenario.kernel, plan_.choice, *plan_.least_nr_cpus));
    }
    return text +
           "Add it at the end of your own, before any --. What each part does, given the "
           "others:\n" +
           change_table(plan_.changes);
  }

  std::string change_table(const std::vector<Change>& changes) const {
    std::vector<TextRow> rows{{{""}}};
    for (const std::string_view heading : goal_headings) rows[0].cells.emplace_back(heading);
    std::string remarks;
    for (const Change& change : changes) {
      const WhatIf& setting = change.setting;
      TextRow& row =
          rows.emplace_back(TextRow{{""}, setting.needs_rebuild ? setting.remedy : setting.text});
      for (const Difference& effect : change.effect) row.cells.push_back(difference_text(effect));
      if (!setting.remark.empty()) remarks += advice_paragraph("  ", setting.remark);
    }
    return aligned_text(rows) + remarks;
  }

  std::string rebuild_section() const {
    if (!rebuilds_.empty()) {
      return "\nWhat a rebuild would add, each by itself:\n" + change_table(rebuilds_);
    }
    if (plan_.changes.empty()) return "";
    std::vector<std::string_view> tried;
    tried.reserve(futile_.size());
    for (const Change& change : futile_) tried.push_back(change.setting.text);
    return '\n' +
           advice_paragraph("", tried.empty()
                                    ? "A rebuild would add nothing."
                                    : fmt::format("A rebuild would add nothing clear. Tried: {}.",
                                                  fmt::join(tried, "; ")));
  }

  std::string model_paragraph() const {
    const KernelConfig& kernel = advice_.pilot.scenario.kernel;
    return advice_paragraph(
        "", fmt::format("Modelled: Linux {} at HZ={}, over {} seeds of {}. Jitter is RCU's longest "
                        "time with interrupts off. --verbose shows the ranking.",
                        kernel.version, kernel.hz, advice_.request.seeds,
                        rounded_duration(advice_.pilot.summary.simulated_ns)));
  }

  std::vector<std::string> caveats() const {
    std::vector<std::string> caveats;
    std::vector<std::string_view> doubts;
    doubts.reserve(plan_.doubtful_under.size());
    for (const WhatIf& assumption : plan_.doubtful_under) doubts.push_back(assumption.text);
    if (!doubts.empty()) {
      caveats.push_back(fmt::format("The gain rests on assumed costs: it is not clear with {}.",
                                    fmt::join(doubts, ", or ")));
    } else if (!plan_.changes.empty()) {
      caveats.emplace_back("The gain holds with the assumed costs halved and doubled.");
    }
    for (const Change& change : plan_.unproven) {
      caveats.push_back(
          fmt::format("The gain from {} is within noise ({}); more --seeds would tell.",
                      change.setting.text, difference_text(change.effect[goal_])));
    }
    for (const auto& more :
         {scenario_notes(advice_.pilot.scenario), pilot_caveats(advice_.pilot)}) {
      caveats.insert(caveats.end(), more.begin(), more.end());
    }
    return caveats;
  }

  const Advice& advice_;
  const BootPlan& plan_;
  const Trial& own_;
  std::size_t goal_;
  std::vector<Change> rebuilds_;  ///< Those that gain.
  std::vector<Change> futile_;
};

}  // namespace

std::string advice_text(const Advice& advice) { return Verdict(advice).text(); }

}  // namespace rcusim::study
