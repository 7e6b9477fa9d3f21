#include "sim/study/advice/trial_runner.hpp"

#include <algorithm>
#include <limits>

#include "sim/stats/summary_json.hpp"

namespace rcusim::study {

Scenario Variant::applied_to(Scenario scenario) const {
  choice.apply_to(scenario.kernel);
  for (const WhatIf* change : changes) change->apply(scenario);
  return scenario;
}

TrialRunner::TrialRunner(const Advice& advice, const BatchOptions& options,
                         std::int64_t expected_trials)
    : advice_(advice),
      options_(options),
      progress_{.total = expected_trials * advice.request.seeds} {}

void TrialRunner::report(const BatchProgress& batch) const {
  if (!options_.on_progress) return;
  const double done = double(progress_.finished) + batch.fraction * double(batch.total);
  options_.on_progress(
      {progress_.finished + batch.finished, progress_.total, done / double(progress_.total)});
}

std::vector<Trial> TrialRunner::run(const std::vector<Variant>& variants) {
  const std::int64_t seeds = advice_.request.seeds;
  std::vector<Trial> trials(variants.size(), {.summaries = std::vector<std::string>(seeds)});
  const auto job = [&](std::int64_t index, const Simulator& simulator) {
    Scenario scenario = variants[index / seeds].applied_to(advice_.pilot.scenario);
    scenario.seed += index % seeds;
    const Summary summary = simulator(scenario);
    if (!summary.violations.empty()) throw ViolatedRun{scenario, summary.violations.front()};
    trials[index / seeds].summaries[index % seeds] = summary_json(summary);
  };
  const std::int64_t jobs = std::ssize(variants) * seeds;
  progress_.total = std::max(progress_.total, progress_.finished + jobs);
  run_batch(jobs, {options_.threads, [this](const BatchProgress& batch) { report(batch); }}, job);
  progress_.finished += jobs;
  for (Trial& trial : trials) take_figures(trial);
  return trials;
}

void TrialRunner::take_figures(Trial& trial) const {
  for (std::size_t goal = 0; goal < goal_names.size(); ++goal) {
    for (const std::string& summary : trial.summaries) {
      const std::optional<double> sample =
          measure(summary, advice_.metrics[goal].path, advice_.pilot.scenario.machine.cpus);
      trial.samples[goal].push_back(sample);
      if (sample) trial.figures[goal].add(*sample);
    }
  }
}

double score_of(const Trial& trial, std::size_t goal) {
  const Estimate& figure = trial.figures[goal];
  return figure.count() > 0 ? figure.mean() : std::numeric_limits<double>::infinity();
}

Difference difference_of(const Trial& trial, const Trial& base, std::size_t goal) {
  Difference difference;
  const double unit = base.figures[goal].mean();
  for (std::size_t seed = 0; seed < trial.summaries.size() && unit > 0; ++seed) {
    const std::optional<double>& sample = trial.samples[goal][seed];
    const std::optional<double>& base_sample = base.samples[goal][seed];
    if (sample && base_sample) difference.change.add((*sample - *base_sample) / unit);
  }
  return difference;
}

PerGoal<Difference> differences_of(const Trial& trial, const Trial& base) {
  PerGoal<Difference> differences;
  for (std::size_t goal = 0; goal < goal_names.size(); ++goal) {
    differences[goal] = difference_of(trial, base, goal);
  }
  return differences;
}

}  // namespace rcusim::study
