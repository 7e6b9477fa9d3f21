// The search goes in rounds: the run without freezes, all schedules with one, all with two, and so
// on, so that the simplest failure is the first. A job is one round's schedules whose first freeze
// is at one point. Jobs are what threads share, shards divide and a resumed search skips.
#include "sim/study/explore/explore.hpp"

#include <fmt/core.h>

#include <atomic>

#include "core/tree/tuning.hpp"
#include "sim/io/errors.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/study/parallel.hpp"

namespace rcusim::explore {
namespace {

struct JobResult {
  Tally tally;
  std::optional<Failure> failure;
  bool cut_short = false;  ///< By `max_schedules`.
  bool recalled = false;
};

void count_trial(const Schedule& schedule, const Trial& trial, std::size_t own_faults,
                 JobResult& result) {
  ++result.tally.schedules;
  result.tally.left_out += trial.left_out;
  result.tally.too_long += trial.too_long ? 1 : 0;
  for (const auto& probe : trial.summary.probes) result.tally.probes.insert(probe.first);
  const Summary& run = trial.summary;
  if (run.callbacks.pending != 0 || run.unfinished_waits != 0) ++result.tally.unfinished;
  if (run.violations.empty()) return;
  // The scenario's own pauses come first among its faults.
  std::vector<FreezeSummary> places = run.freezes;
  std::erase_if(places, [&](const FreezeSummary& place) { return place.fault < own_faults; });
  result.failure = {schedule.freezes, run.violations.front(), std::move(places)};
}

void refuse_if_too_long(const Trial& trial) {
  if (!trial.too_long) return;
  throw InputError(
      fmt::format("the scenario is too large to explore: its run has more than {} points where "
                  "time can pass; give it two to four CPUs and a grace period or two",
                  with_commas(max_choices)));
}

// A guess from the sizes of earlier rounds' jobs: each of a job's schedules in the last round can
// take any of the single freezes that come later in the run.
std::vector<double> shares_of_next_round(const std::vector<std::int64_t>& first,
                                         const std::vector<std::int64_t>& last) {
  std::vector<double> shares(last.size());
  double later = 0;
  double total = 0;
  for (std::size_t job = last.size(); job-- > 0;) {
    later += static_cast<double>(first[job]);
    shares[job] = static_cast<double>(last[job]) * later;
    total += shares[job];
  }
  for (double& share : shares) share /= std::max(total, 1.0);
  return shares;
}

class Exploration {
 public:
  Exploration(const Scenario& scenario, const Plan& plan, const Hooks& hooks)
      : scenario_(scenario), plan_(plan), hooks_(hooks) {}

  Outcome search() {
    outcome_.finished = run_undisturbed();
    for (std::int64_t round = 1; round <= plan_.bounds.freezes && outcome_.finished; ++round)
      run_round(round);
    outcome_.complete = outcome_.finished && plan_.shard.count == 1 && outcome_.tally.too_long == 0;
    return outcome_;
  }

 private:
  void beat() const {
    if (hooks_.heartbeat) hooks_.heartbeat({done_, share_done_, share_recalled_});
  }

  // Every shard needs this run for its points. The first one counts it.
  bool run_undisturbed() {
    Runner runner(scenario_, {1, plan_.bounds.horizon}, [this](const Trial& so_far) {
      beat();
      refuse_if_too_long(so_far);
    });
    Trial trial = runner.run({});
    const bool clean = trial.summary.violations.empty();
    if (clean) refuse_if_too_long(trial);
    outcome_.points = std::ssize(trial.branches);
    JobResult result;
    if (plan_.shard.index == 0 || !clean) count({}, trial, result);
    first_freezes_ = std::move(trial.branches);
    return take(std::move(result));
  }

  void run_round(std::int64_t round) {
    const auto work = [&](std::int64_t nth, const study::StopSignal& stop) {
      return recall_or_run(round, plan_.shard.job(nth), stop);
    };
    const std::vector<double> shares = shares_of_next_round(first_round_, last_round_);
    last_round_.clear();
    const auto take_next = [&](std::int64_t nth, JobResult result) {
      last_round_.push_back(result.tally.schedules);
      if (round == plan_.bounds.freezes) {  // It is nearly all the work.
        const double share = round > 1
                                 ? shares[nth]
                                 : 1 / static_cast<double>(plan_.shard.share_of(outcome_.points));
        share_done_ += share;
        if (result.recalled) share_recalled_ += share;
      }
      return outcome_.finished = take(std::move(result));
    };
    study::run_in_order(plan_.shard.share_of(outcome_.points), {plan_.threads, [this] { beat(); }},
                        work, take_next);
    if (round == 1) first_round_ = last_round_;
  }

  /// Gives whether the search goes on.
  bool take(JobResult result) {
    outcome_.tally += result.tally;
    if (result.cut_short || outcome_.tally.schedules > most_schedules()) {
      outcome_.tally.schedules = most_schedules();
      return false;
    }
    outcome_.failure = std::move(result.failure);
    return !outcome_.failure;
  }

  JobResult recall_or_run(std::int64_t round, std::int64_t point, const study::StopSignal& stop) {
    const std::int64_t row = (round - 1) * outcome_.points + point;
    study::RowStore* const store = hooks_.store;
    if (store != nullptr && store->has(row)) {
      JobResult result{.tally = parse_tally(store->get(row)), .recalled = true};
      done_ += result.tally.schedules;
      return result;
    }
    JobResult result = run_job(round, first_freezes_[point], stop);
    if (store != nullptr && !result.failure && !result.cut_short)
      store->put(row, tally_json(result.tally));
    return result;
  }

  // Schedules with fewer freezes are run again for their branches, but were counted before.
  JobResult run_job(std::int64_t round, const Schedule& first, const study::StopSignal& stop) {
    Runner runner(scenario_, {round, plan_.bounds.horizon, plan_.bounds.reduce},
                  [&stop](const Trial&) { stop.check(); });
    JobResult result;
    for (std::vector<Schedule> waiting{first}; !waiting.empty() && !result.failure;) {
      result.cut_short = result.tally.schedules == most_schedules();
      if (result.cut_short) break;
      const Schedule schedule = std::move(waiting.back());
      waiting.pop_back();
      Trial trial = runner.run(schedule);
      if (std::ssize(schedule.freezes) == round) count(schedule, trial, result);
      waiting.insert(waiting.end(), std::make_move_iterator(trial.branches.rbegin()),
                     std::make_move_iterator(trial.branches.rend()));
    }
    return result;
  }

  void count(const Schedule& schedule, const Trial& trial, JobResult& result) {
    count_trial(schedule, trial, scenario_.faults.size(), result);
    ++done_;
    if (hooks_.on_schedule) hooks_.on_schedule(schedule, trial.summary);
  }

  std::int64_t most_schedules() const { return plan_.max_schedules.value_or(INT64_MAX); }

  const Scenario& scenario_;
  const Plan& plan_;
  const Hooks& hooks_;
  std::vector<Schedule> first_freezes_;
  Outcome outcome_;
  std::atomic<std::int64_t> done_ = 0;
  std::vector<std::int64_t> first_round_;  ///< The schedules of each job.
  std::vector<std::int64_t> last_round_;
  double share_done_ = 0;
  double share_recalled_ = 0;
};

}  // namespace

Nanos default_horizon(const Scenario& scenario) {
  const MachineSpec& machine = scenario.machine;
  const tree::Tuning tuning(
      scenario.kernel, {static_cast<CpuId>(machine.cpus), static_cast<CpuId>(machine.possible_cpus),
                        machine.word_bits});
  return tick_period(scenario.kernel.hz) * (4 * std::max(tuning.first_fqs, tuning.next_fqs));
}

study::SweepHeader identity(const Scenario& scenario, const Plan& plan) {
  return {.model = model_revision,
          .scenario = resolved_json(scenario),
          .fingerprint = fmt::format("explore {} {} {}", plan.bounds.freezes,
                                     plan.bounds.horizon.count, plan.bounds.reduce),
          .shard = plan.shard};
}

Outcome run(const Scenario& scenario, const Plan& plan, const Hooks& hooks) {
  return Exploration(scenario, plan, hooks).search();
}

}  // namespace rcusim::explore
