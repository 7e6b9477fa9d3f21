#include "sim/study/advice/advice.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/io/errors.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/study/advice/plan.hpp"

namespace rcusim::study {
namespace {

constexpr std::size_t most_rivals = 4;
/// Only for the measure of progress: how many the plan takes depends on what gains.
constexpr std::int64_t usual_planning_trials = 22;
/// For one seed of every trial of the ranking, on up to 4096 CPUs. Larger machines get more in
/// proportion.
constexpr double work_per_seed = 100e6;

/// What the scenario's tasks wait for most often.
Metric latency_metric(const Summary& summary) {
  const auto& waits = summary.waits;
  if (waits.synchronize_rcu_expedited.count > waits.synchronize_rcu.count) {
    return metric_at("waits.synchronize_rcu_expedited.mean");
  }
  if (waits.synchronize_rcu.count > 0) return metric_at("waits.synchronize_rcu.mean");
  if (summary.callbacks.invoked > 0) return metric_at("callbacks.latency_ns.mean");
  return metric_at("grace_periods.duration_ns.mean");
}

void require_grace_period(const Pilot& pilot) {
  if (!pilot.summary.violations.empty()) {
    throw ViolatedRun{pilot.scenario, pilot.summary.violations.front()};
  }
  if (grace_periods_of(pilot.summary) > 0) return;
  throw InputError(fmt::format(
      "no grace period ends in the scenario's {}{}, so there is nothing to compare; {}",
      pilot.shortened ? "first " : "", rounded_duration(pilot.summary.simulated_ns),
      pilot.shortened ? "raise --effort"
                      : "make it longer, or add a task that loops on \"synchronize_rcu\""));
}

class Adviser {
 public:
  Adviser(const Scenario& scenario, const AdviceRequest& request, const BatchOptions& options)
      : goal_(goal_index(request.goal)),
        choices_(sensible_choices(scenario)),
        levers_(other_levers(scenario, request.goal)),
        advice_{.request = request, .own = choices_.front()},
        runner_(advice_, options, ranking_trials() + usual_planning_trials) {
    const double size = std::max(1.0, static_cast<double>(scenario.machine.cpus) / 4096);
    const auto work =
        static_cast<std::int64_t>(work_per_seed * size * request.effort) / ranking_trials();
    advice_.pilot = fly_pilot(scenario, work, [this] { runner_.report(); });
    require_grace_period(advice_.pilot);
    advice_.metrics = {latency_metric(advice_.pilot.summary), metric_at("cpus.rcu_irqs_off_ns.max"),
                       metric_at("cpus.rcu_share")};
  }

  Advice advise() && {
    rank();
    describe_ranking();
    challenge();
    try_levers();
    plan_changes(advice_, levers_, runner_);
    return std::move(advice_);
  }

 private:
  std::int64_t ranking_trials() const {
    const std::size_t contenders = std::min(most_rivals + 1, choices_.size());
    return static_cast<std::int64_t>(choices_.size() + levers_.size() +
                                     contenders * cost_assumptions().size());
  }

  void rank() {
    std::vector<Variant> variants;
    variants.reserve(choices_.size());
    for (const Choice& choice : choices_) variants.push_back({choice});
    std::vector<Trial> trials = runner_.run(variants);
    std::vector<Candidate>& ranking = advice_.ranking;
    for (std::size_t i = 0; i < trials.size(); ++i) {
      ranking.push_back({.choice = choices_[i], .trial = std::move(trials[i])});
    }
    std::stable_sort(ranking.begin(), ranking.end(), [&](const Candidate& a, const Candidate& b) {
      return score_of(a.trial, goal_) < score_of(b.trial, goal_);
    });
    const Trial& own = advice_.candidate(advice_.own).trial;
    const bool change = own.figures[goal_].count() == 0 ||
                        difference_of(own, ranking.front().trial, goal_).clearly_worse();
    advice_.best = change ? ranking.front().choice : advice_.own;
  }

  void describe_ranking() {
    const Trial& best = advice_.candidate(advice_.best).trial;
    std::vector<std::vector<double>> scores;
    double lowest = 0;
    double highest = 0;
    for (Candidate& candidate : advice_.ranking) {
      candidate.to_best = difference_of(candidate.trial, best, goal_);
      std::vector<double>& of_candidate = scores.emplace_back();
      for (std::size_t goal = 0; goal < goal_names.size(); ++goal) {
        of_candidate.push_back(score_of(candidate.trial, goal));
      }
      if (candidate.choice.skew_tick != advice_.best.skew_tick) continue;
      lowest = std::min(lowest, candidate.to_best.change.mean());
      highest = std::max(highest, candidate.to_best.change.mean());
    }
    advice_.tree_spread = highest - lowest;
    for (const std::size_t i : trade_off_front(scores)) advice_.ranking[i].on_front = true;
  }

  /// The best, then from the top of the ranking first those that bring a new leaf size or kind of
  /// tick: other costs are more likely to reorder these than the best's near twins.
  std::vector<Choice> contenders() const {
    std::vector<Choice> chosen{advice_.best};
    std::vector<Choice> twins;
    for (const Candidate& candidate : advice_.ranking) {
      const Choice& choice = candidate.choice;
      const auto is_new = [&](auto Choice::*key) {
        return std::none_of(chosen.begin(), chosen.end(),
                            [&](const Choice& other) { return other.*key == choice.*key; });
      };
      if (choice == advice_.best) continue;
      (is_new(&Choice::fanout_leaf) || is_new(&Choice::skew_tick) ? chosen : twins)
          .push_back(choice);
    }
    chosen.insert(chosen.end(), twins.begin(), twins.end());
    chosen.resize(std::min(chosen.size(), most_rivals + 1));
    return chosen;
  }

  void challenge() {
    const std::vector<Choice> field = contenders();
    const std::vector<WhatIf> assumptions = cost_assumptions();
    std::vector<Variant> variants;
    for (const WhatIf& assumption : assumptions) {
      for (const Choice& choice : field) variants.push_back({choice, {&assumption}});
    }
    const std::vector<Trial> trials = runner_.run(variants);
    for (std::size_t i = 0; i < assumptions.size(); ++i) {
      const Trial* const of_field = &trials[i * field.size()];
      Challenge& outcome = advice_.challenges.emplace_back(Challenge{assumptions[i]});
      for (std::size_t rival = 1; rival < field.size(); ++rival) {
        const Difference difference = difference_of(of_field[rival], of_field[0], goal_);
        const auto threat = [](const Difference& d) {
          return std::pair(d.clearly_better(), -d.change.mean());
        };
        if (rival > 1 && threat(difference) <= threat(outcome.rival_to_best)) continue;
        outcome = {assumptions[i], field[rival], difference, !difference.clearly_better()};
      }
    }
  }

  void try_levers() {
    std::vector<Variant> variants;
    variants.reserve(levers_.size());
    for (const WhatIf& lever : levers_) variants.push_back({advice_.best, {&lever}});
    const std::vector<Trial> trials = runner_.run(variants);
    const Trial& best = advice_.candidate(advice_.best).trial;
    for (std::size_t i = 0; i < trials.size(); ++i) {
      Lever& lever =
          advice_.levers.emplace_back(Lever{levers_[i], differences_of(trials[i], best)});
      const Difference& gain = lever.to_best[goal_];
      lever.matters_more = gain.clearly_better() && -gain.change.mean() > advice_.tree_spread;
    }
  }

  std::size_t goal_;
  std::vector<Choice> choices_;
  std::vector<WhatIf> levers_;
  Advice advice_;
  TrialRunner runner_;
};

}  // namespace

const Candidate& Advice::candidate(const Choice& choice) const {
  return *std::find_if(ranking.begin(), ranking.end(),
                       [&](const Candidate& candidate) { return candidate.choice == choice; });
}

const Candidate& Advice::other_ticks() const {
  Choice choice = best;
  choice.skew_tick = !choice.skew_tick;
  return candidate(choice);
}

bool Advice::survives() const {
  return std::all_of(challenges.begin(), challenges.end(),
                     [](const Challenge& challenge) { return challenge.survives; });
}

Advice advise(const Scenario& scenario, const AdviceRequest& request, const BatchOptions& options) {
  if (scenario.kernel.rcu != Algorithm::tree) {
    throw InputError("classic RCU has no fanouts to choose; add --set kernel.rcu=tree");
  }
  Scenario unjudged = scenario;
  unjudged.expect.clear();
  return Adviser(unjudged, request, options).advise();
}

}  // namespace rcusim::study
