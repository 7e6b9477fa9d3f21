#include "sim/study/torture/torture.hpp"

#include "sim/study/parallel.hpp"
#include "sim/study/torture/generate.hpp"
#include "sim/study/torture/skipping.hpp"

namespace rcusim::torture {
namespace {

Scenario scenario_of_job(const Plan& plan, std::int64_t job) {
  Scenario scenario = generate(plan.first_seed + plan.shard.job(job));
  scenario.inject = plan.inject;
  scenario.ordering = scenario.ordering || plan.ordering;
  return scenario;
}

}  // namespace

Outcome run(const Plan& plan, const std::function<void(std::int64_t)>& heartbeat) {
  Outcome outcome;
  const auto beat = [&] {
    if (heartbeat) heartbeat(outcome.seeds);
  };
  const auto work = [&plan](std::int64_t job, const study::StopSignal& stop) {
    return simulate_both_ways(scenario_of_job(plan, job),
                              {.on_progress = [&stop](const Progress&) { stop.check(); }});
  };
  const auto take = [&](std::int64_t job, const Comparison& run) {
    const Summary& summary = run.summary;
    outcome.skipped_ticks += run.skipped_ticks;
    if (run.skipped_ticks != 0) ++outcome.seeds_compared;
    ++outcome.seeds;
    outcome.events += summary.events;
    outcome.grace_periods += summary.grace_periods.count;
    for (const auto& probe : summary.probes) ++outcome.probes[probe.first];
    if (summary.violations.empty()) return true;
    outcome.failure = {scenario_of_job(plan, job), summary.violations.front()};
    return false;
  };
  study::run_in_order(plan.shard.share_of(plan.seeds), {plan.threads, beat}, work, take);
  if (outcome.failure) {
    outcome.failure =
        shrink(*outcome.failure, {.on_progress = [&beat](const Progress&) { beat(); }});
  }
  return outcome;
}

}  // namespace rcusim::torture
