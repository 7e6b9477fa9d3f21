// Runs variants of one scenario on the same seeds, and compares them.
#pragma once

#include "sim/study/advice/advice.hpp"

namespace rcusim::study {

/// The scenario under a choice, and then under further changes in order.
struct Variant {
  Choice choice;
  std::vector<const WhatIf*> changes;

  Scenario applied_to(Scenario scenario) const;
};

/// Every variant meets the same seeds, and so the same load: differences can be paired.
class TrialRunner {
 public:
  /// Takes the pilot, the metrics and the seeds from `advice` at each run().
  TrialRunner(const Advice& advice, const BatchOptions& options, std::int64_t expected_trials);

  /// Throws ViolatedRun.
  std::vector<Trial> run(const std::vector<Variant>& variants);
  /// Gives the caller's progress function a turn, in which it may throw.
  void report(const BatchProgress& batch = {}) const;

 private:
  void take_figures(Trial& trial) const;

  const Advice& advice_;
  const BatchOptions& options_;
  BatchProgress progress_;
};

/// The goal's figure. A trial in which no wait ever ended comes last.
double score_of(const Trial& trial, std::size_t goal);

Difference difference_of(const Trial& trial, const Trial& base, std::size_t goal);
PerGoal<Difference> differences_of(const Trial& trial, const Trial& base);

}  // namespace rcusim::study
