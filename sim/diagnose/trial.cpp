#include "sim/diagnose/trial.hpp"

#include <algorithm>
#include <cstdlib>

#include "core/sequence.hpp"
#include "core/versions/behaviours.hpp"
#include "sim/scenario/validate.hpp"
#include "sim/simulation.hpp"

namespace rcusim::diagnose {
namespace {

/// Long enough for the kthread to be called starved, whenever in the second half it stops.
constexpr std::int64_t brief_seconds = 6;
/// In ticks: about half a second of the host's time.
constexpr std::int64_t affordable_cost = 2'500'000;
constexpr double no_warning_penalty = 4;

/// The first warning of the log's family that is not clearly younger than the log's; else the last.
std::optional<StallReport> run_until_warned(const Scenario& scenario, const Symptoms& symptoms) {
  std::optional<StallReport> found;
  RunOptions options;
  options.on_stall = [&](const StallReport& report) {
    const bool normal = report.kind == "self" || report.kind == "other";
    if (symptoms.is_normal() ? !normal : report.kind != symptoms.kind) return;
    if (!found || found->age < symptoms.age.value_or(0) / 10 * 9) found = report;
  };
  validate(scenario);
  simulate(scenario, options);
  return found;
}

Trial run_trial(const Scenario& base, const Symptoms& symptoms, const Theory& theory, Nudge nudge) {
  Trial trial{theory, stage(base, symptoms, theory, nudge)};
  const Scenario& scenario = trial.staged.scenario;
  trial.printed = run_until_warned(scenario, symptoms);
  if (trial.printed) {
    trial.fields = compare_symptoms(
        symptoms, symptoms_of(*trial.printed, behaviours_of(scenario.kernel).stall_task_details));
  }
  return trial;
}

/// The timer wheel rounds a long timeout up to a boundary that is fixed in time. So starting later
/// by the excess makes the wait as long as the log's, and a pause makes up for a shortfall.
Trial run_expedited_trial(const Scenario& base, const Symptoms& symptoms, const Theory& theory) {
  Trial trial = run_trial(base, symptoms, theory, {});
  if (!trial.printed || !symptoms.age) return trial;
  const Jiffies excess = trial.printed->age - *symptoms.age;
  if (std::abs(excess) <= *symptoms.age / 100) return trial;
  if (excess < 0) return run_trial(base, symptoms, theory, {.hold_back = true});
  return run_trial(base, symptoms, theory, {.start_later = excess});
}

}  // namespace

double Trial::doubt() const {
  return theory.handicap + (printed ? total_penalty(fields) : no_warning_penalty);
}

Trial try_briefly(const Scenario& base, const Symptoms& symptoms, const Theory& theory) {
  const Jiffies age = brief_seconds * base.kernel.hz + (symptoms.kind == "other" ? 2 : 0);
  Symptoms brief = symptoms;
  // Without an age, the largest count that the warning has stands in for it.
  if (!brief.age && brief.is_normal()) {
    brief.age =
        std::max({age, brief.starvation && brief.starvation->printed ? brief.starvation->length : 0,
                  brief.chief() != nullptr ? brief.chief()->ticks.value_or(0) : 0});
  }
  Trial trial = run_trial(base, shortened(brief, age, base.kernel.hz), theory, {});
  trial.shortened = symptoms.age > age;
  return trial;
}

Trial reproduce(Scenario base, const Symptoms& symptoms, const Theory& theory) {
  // How many grace periods come first depends on the version, so a brief run counts them.
  if (symptoms.gp_seq) {
    const auto printed = try_briefly(base, symptoms, theory).printed;
    const SeqMath seq(base.machine.word_bits);
    if (printed)
      base.kernel.initial_gp_seq =
          seq.add(*symptoms.gp_seq & ~GpSeq{3},
                  -((printed->gp_seq & ~GpSeq{3}) - base.kernel.initial_gp_seq));
  }
  Staged staged = stage(base, symptoms, theory);
  if (staged.cost <= affordable_cost) {
    return symptoms.kind == "expedited" ? run_expedited_trial(base, symptoms, theory)
                                        : run_trial(base, symptoms, theory, {});
  }
  Trial trial = try_briefly(base, symptoms, theory);
  trial.staged = std::move(staged);
  return trial;
}

}  // namespace rcusim::diagnose
