// How to boot and build a kernel for a scenario, and how far to trust the answer.
#pragma once

#include "sim/study/advice/choice.hpp"
#include "sim/study/advice/pilot.hpp"
#include "sim/study/advice/what_if.hpp"
#include "sim/study/batch.hpp"
#include "sim/study/metric.hpp"

namespace rcusim::study {

/// How one figure stands to another, seed by seed, as fractions of the other's mean.
struct Difference {
  Estimate change;

  bool within_noise() const { return !change.differs_from_zero(); }
  /// Beyond noise, and by at least 1%.
  bool clearly_worse() const { return !within_noise() && change.mean() >= 0.01; }
  bool clearly_better() const { return !within_noise() && change.mean() <= -0.01; }
};

/// One variant of the scenario, run once for each seed.
struct Trial {
  std::vector<std::string> summaries;  ///< JSON text.
  PerGoal<std::vector<std::optional<double>>> samples;
  PerGoal<Estimate> figures;
};

struct Candidate {
  Choice choice;
  Trial trial;
  Difference to_best;
  bool on_front = false;  ///< No other is at least as good for all three goals.
};

/// The best against its nearest rivals, under other costs.
struct Challenge {
  WhatIf assumption;
  Choice rival;  ///< The one that did best.
  Difference rival_to_best;
  bool survives = true;
};

struct Lever {
  WhatIf setting;
  PerGoal<Difference> to_best;
  bool matters_more = false;  ///< It gains more than lies between the best tree and the worst.
};

struct Change {
  WhatIf setting;
  PerGoal<Difference> effect;  ///< With it against without it.
};

/// The best that boot parameters alone can do. Each of them gains clearly, given the others.
struct BootPlan {
  Choice choice;
  std::vector<Change> changes;  ///< The largest gain first. None: keep the boot line.
  Trial trial;
  PerGoal<Difference> to_own;
  /// The CONFIG_NR_CPUS that a smaller leaf needs, where the scenario does not give the kernel's.
  std::optional<std::int64_t> least_nr_cpus;
  std::vector<WhatIf> doubtful_under;  ///< Other costs, under which the line gains nothing clear.
  std::vector<Change> unproven;        ///< Left out, since their large gain is within noise.

  std::string boot_line() const;
};

struct AdviceRequest {
  Goal goal = Goal::latency;
  std::int64_t seeds = 5;
  double effort = 1;  ///< Multiplies the work that one run may take.
};

struct Advice {
  AdviceRequest request;
  Pilot pilot;
  PerGoal<Metric> metrics;

  Choice own;
  /// The scenario's own choice unless that is clearly worse than the first in `ranking`.
  Choice best;
  std::vector<Candidate> ranking;
  /// Between the best and worst trees that have the best's `skew_tick`, as a fraction of the best.
  double tree_spread = 0;
  std::vector<Challenge> challenges;
  std::vector<Lever> levers;
  BootPlan boot_only;
  std::vector<Change> rebuilds;  ///< Each on top of `boot_only`, the largest gain first.

  const Candidate& candidate(const Choice& choice) const;
  /// The best's tree with the other `skew_tick`.
  const Candidate& other_ticks() const;
  bool survives() const;
};

/// A run broke one of RCU's guarantees, so its figures are worth nothing.
struct ViolatedRun {
  Scenario scenario;
  Violation violation;
};

/// The same for any number of threads. Throws InputError if the scenario has no tree or completes
/// no grace period, and ViolatedRun.
Advice advise(const Scenario& scenario, const AdviceRequest& request, const BatchOptions& options);

}  // namespace rcusim::study
