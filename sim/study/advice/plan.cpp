#include "sim/study/advice/plan.hpp"

#include <algorithm>
#include <map>

#include "sim/study/advice/tree_changes.hpp"

namespace rcusim::study {
namespace {

/// A gain of this much that is still within noise is worth more seeds.
constexpr double promising_gain = 0.05;

/// Two changes of one parameter exclude each other.
std::string_view parameter_of(const WhatIf& change) {
  return std::string_view(change.remedy).substr(0, change.remedy.find('='));
}

/// Builds the boot line a parameter at a time. Gains do not add up, so each parameter is judged
/// together with the others, and none stays that the rest make needless.
class Planner {
 public:
  Planner(Advice& advice, const std::vector<WhatIf>& levers, TrialRunner& runner)
      : advice_(advice),
        runner_(runner),
        goal_(goal_index(advice.request.goal)),
        at_boot_(boot_tree_changes(advice)) {
    for (const WhatIf& lever : levers) (lever.needs_rebuild ? built_ : at_boot_).push_back(lever);
    trials_[{}] = advice.candidate(advice.own).trial;
  }

  void plan() {
    add_what_gains();
    for (const bool skew_tick : {false, true}) try_whole_choice(best_at_boot(advice_, skew_tick));
    drop_what_is_needless();
    describe_line();
    challenge_line();
    try_rebuilds();
  }

 private:
  using Line = std::vector<const WhatIf*>;

  void run(const std::vector<Line>& lines) {
    std::vector<Variant> fresh;
    for (const Line& line : lines) {
      if (!trials_.contains(line)) fresh.push_back({advice_.own, line});
    }
    std::vector<Trial> trials = runner_.run(fresh);
    for (std::size_t i = 0; i < fresh.size(); ++i) trials_[fresh[i].changes] = std::move(trials[i]);
  }

  double score(const Line& line) const { return score_of(trials_.at(line), goal_); }

  bool gains(const Trial& trial, const Trial& base) const {
    if (base.figures[goal_].count() == 0) return trial.figures[goal_].count() > 0;
    return difference_of(trial, base, goal_).clearly_better();
  }

  bool holds(const WhatIf& change) const {
    return std::any_of(line_.begin(), line_.end(),
                       [&](const WhatIf* held) { return held->remedy == change.remedy; });
  }

  Line without(const WhatIf& change) const {
    Line line = line_;
    std::erase_if(line,
                  [&](const WhatIf* held) { return parameter_of(*held) == parameter_of(change); });
    return line;
  }

  Line with(const WhatIf& change) const {
    Line line = without(change);
    line.push_back(&change);
    return line;
  }

  Change effect_of(const WhatIf& change, const Line& line, const Line& base) const {
    return {change, differences_of(trials_.at(line), trials_.at(base))};
  }

  void add_what_gains() {
    std::vector<Line> alone;
    alone.reserve(at_boot_.size());
    for (const WhatIf& change : at_boot_) alone.push_back({&change});
    run(alone);
    std::stable_sort(alone.begin(), alone.end(),
                     [&](const Line& a, const Line& b) { return score(a) < score(b); });
    for (const Line& single : alone) {
      const Line longer = with(*single.front());
      run({longer});
      const Change change = effect_of(*single.front(), longer, line_);
      if (gains(trials_.at(longer), trials_.at(line_))) {
        line_ = longer;
      } else if (change.effect[goal_].change.mean() <= -promising_gain) {
        advice_.boot_only.unproven.push_back(change);
      }
    }
  }

  /// A leaf may gain only with skewed ticks, and those only with that leaf.
  void try_whole_choice(const Choice& choice) {
    const Scenario bare{.machine = advice_.pilot.scenario.machine};
    Line line;
    for (const WhatIf& change : at_boot_) {
      const auto after = [&](const Choice& start) {
        return Choice::of(Variant{start, {&change}}.applied_to(bare).kernel);
      };
      const bool of_tree = after(advice_.own) != advice_.own;
      if (of_tree ? after(choice) == choice : holds(change)) line.push_back(&change);
    }
    if (std::is_permutation(line.begin(), line.end(), line_.begin(), line_.end())) return;
    run({line});
    if (gains(trials_.at(line), trials_.at(line_))) line_ = line;
  }

  void drop_what_is_needless() {
    for (;;) {
      std::vector<Line> shorter;
      for (const WhatIf* change : line_) shorter.push_back(without(*change));
      run(shorter);
      std::erase_if(shorter,
                    [&](const Line& line) { return gains(trials_.at(line_), trials_.at(line)); });
      if (shorter.empty()) return;
      line_ = *std::min_element(shorter.begin(), shorter.end(),
                                [&](const Line& a, const Line& b) { return score(a) < score(b); });
    }
  }

  void describe_line() {
    BootPlan& plan = advice_.boot_only;
    const Scenario booted = Variant{advice_.own, line_}.applied_to(advice_.pilot.scenario);
    plan.choice = Choice::of(booted.kernel);
    plan.trial = trials_.at(line_);
    plan.to_own = differences_of(plan.trial, trials_.at({}));
    plan.least_nr_cpus = nr_cpus_to_check(advice_.pilot.scenario, booted);
    for (const WhatIf* change : line_) {
      plan.changes.push_back(effect_of(*change, line_, without(*change)));
    }
    sort_by_gain(plan.changes);
    std::erase_if(plan.unproven, [&](const Change& change) { return holds(change.setting); });
  }

  void challenge_line() {
    if (line_.empty()) return;
    const std::vector<WhatIf> assumptions = cost_assumptions();
    std::vector<Variant> pairs;
    for (const WhatIf& assumption : assumptions) {
      pairs.push_back({advice_.own, with(assumption)});
      pairs.push_back({advice_.own, {&assumption}});
    }
    const std::vector<Trial> trials = runner_.run(pairs);
    for (std::size_t i = 0; i < assumptions.size(); ++i) {
      if (gains(trials[2 * i], trials[2 * i + 1])) continue;
      advice_.boot_only.doubtful_under.push_back(assumptions[i]);
    }
  }

  void try_rebuilds() {
    if (auto tree = rebuilt_tree_change(advice_, advice_.boot_only.choice)) {
      built_.push_back(std::move(*tree));
    }
    std::vector<Line> lines;
    lines.reserve(built_.size());
    for (const WhatIf& change : built_) lines.push_back(with(change));
    run(lines);
    for (const WhatIf& change : built_) {
      advice_.rebuilds.push_back(effect_of(change, with(change), line_));
    }
    sort_by_gain(advice_.rebuilds);
  }

  void sort_by_gain(std::vector<Change>& changes) const {
    std::stable_sort(changes.begin(), changes.end(), [&](const Change& a, const Change& b) {
      return a.effect[goal_].change.mean() < b.effect[goal_].change.mean();
    });
  }

  Advice& advice_;
  TrialRunner& runner_;
  std::size_t goal_;
  std::vector<WhatIf> at_boot_;
  std::vector<WhatIf> built_;
  Line line_;
  std::map<Line, Trial> trials_;  ///< Only looked up, so the addresses decide nothing.
};

}  // namespace

std::string BootPlan::boot_line() const {
  std::string line;
  for (const Change& change : changes) line += (line.empty() ? "" : " ") + change.setting.remedy;
  return line;
}

void plan_changes(Advice& advice, const std::vector<WhatIf>& levers, TrialRunner& runner) {
  Planner(advice, levers, runner).plan();
}

}  // namespace rcusim::study
