#include "sim/simulation.hpp"

#include <algorithm>

#include "core/make_rcu.hpp"
#include "core/tree/geometry.hpp"
#include "sim/check/checkers.hpp"
#include "sim/engine/arena.hpp"
#include "sim/run_notes.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/version_fit.hpp"
#include "sim/stats/stall_text.hpp"
#include "sim/stats/statistics.hpp"
#include "sim/workload/workload.hpp"

namespace rcusim {
namespace {

using MachineStop = machine::Machine::Stop;

CpuCounts cpu_counts_of(const MachineSpec& spec) {
  return {static_cast<CpuId>(spec.cpus), static_cast<CpuId>(spec.possible_cpus), spec.word_bits};
}

// Classic RCU's one lock and mask count as a tree of one node.
tree::Geometry geometry_of(const Scenario& scenario) {
  const KernelConfig& kernel = scenario.kernel;
  if (kernel.rcu != Algorithm::tree) return {1, 2, 2, false};
  return {scenario.machine.possible_cpus, kernel.fanout, kernel.fanout_leaf, kernel.fanout_exact};
}

bool has_step(const std::vector<Step>& steps, StepKind kind) {
  return std::any_of(steps.begin(), steps.end(), [kind](const Step& step) {
    return step.kind == kind || has_step(step.steps, kind);
  });
}

class Run final : private Monitor {
 public:
  Run(const Scenario& scenario, const RunOptions& options)
      : scenario_(scenario),
        options_(options),
        geometry_(geometry_of(scenario)),
        machine_(scenario, arena_, *this),
        checkers_(scenario, [this] { machine_.halt(); }),
        statistics_(geometry_.levels()),
        rcu_(make_rcu(machine_, scenario.kernel, cpu_counts_of(scenario.machine))),
        workload_(scenario, machine_, *rcu_) {
    machine_.events().subscribe(checkers_, false);
    machine_.events().subscribe(statistics_, false);
    for (Observer* observer : options.observers) machine_.events().subscribe(*observer);
    machine_.count_points(options.freeze_watcher);
    if (options.skip_ticks && !needs_every_tick()) machine_.skip_ticks();
    machine_.boot(*rcu_);
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;
  ~Run() override { machine_.dismantle(); }

  Summary execute() {
    run_load();
    if (scenario_.drain && !violated()) run_drain();
    if (!violated()) checkers_.liveness.check_deadline(machine_.now());
    machine_.rouse_all();
    if (options_.skipped_ticks != nullptr)
      *options_.skipped_ticks = machine_.totals().skipped_ticks;
    return summarize();
  }

 private:
  bool violated() const { return !checkers_.findings.violations().empty(); }

  // Giving up on a storm goes by the steps taken, and offloading a CPU changes which others' ticks
  // deliver wakeups.
  bool needs_every_tick() const {
    const auto offloads = [](const TaskSpec& task) {
      return has_step(task.steps, StepKind::offload);
    };
    return machine_.events().wants_every_tick() || machine_.counts_points() ||
           (!scenario_.duration && !scenario_.interrupts.empty()) ||
           std::any_of(scenario_.tasks.begin(), scenario_.tasks.end(), offloads);
  }

  void show_progress() {
    steps_ += 1 << 15;
    if (!options_.on_progress) return;
    options_.on_progress({machine_.now(), scenario_.duration, machine_.events().digest().count(),
                          steps_, machine_.totals().skipped_ticks});
  }

  void give_up(const std::string& why) {
    const Task* late = workload_.straggler();
    checkers_.liveness.give_up(machine_.now(), why, late != nullptr ? late->name : "",
                               late != nullptr ? late->cpu : 0);
  }

  // A run without a duration would follow an endless storm to its limit. It follows one that has
  // stopped every task only up to the first stall warning, or for a few seconds of the host's time.
  bool storm_has_won() {
    constexpr std::int64_t most_steps = 20'000'000;
    const auto before = std::exchange(storm_, workload_.storm_in_the_way());
    if (!storm_ || !before || before->steps_begun != storm_->steps_begun) {
      storm_began_ = {machine_.now(), steps_};
      return false;
    }
    const Nanos patience =
        seconds(std::clamp<std::int64_t>(scenario_.kernel.rcu_cpu_stall_timeout, 3, 300) + 2);
    return machine_.now() - storm_began_.first > patience ||
           steps_ - storm_began_.second > most_steps;
  }

  void run_load() {
    if (!scenario_.duration && workload_.finite_tasks_ended()) return;
    const Nanos limit = scenario_.duration.value_or(limits::open_ended_run);
    MachineStop stop = MachineStop::budget_spent;
    while ((stop = machine_.run(limit, 1 << 15)) == MachineStop::budget_spent) {
      show_progress();
      if (!scenario_.duration && storm_has_won()) {
        return give_up("CPU " + std::to_string(storm_->cpu) +
                       " does nothing but take interrupts, and they never end");
      }
    }

    if (stop == MachineStop::nothing_left) {
      if (checkers_.liveness.work_pending() || !workload_.all_tasks_ended()) {
        return give_up("nothing is left that could happen");
      }
      machine_.advance_clock(limit);
    } else if (stop == MachineStop::limit_reached && !scenario_.duration) {
      give_up("a run without a duration has reached its limit of " +
              std::to_string(limit / seconds(1)) + " s");
    }
  }

  void run_drain() {
    workload_.drain();
    const Nanos limit = machine_.now() + *scenario_.drain;
    for (std::int64_t alarms = 1; !violated(); ++alarms) {
      if (workload_.all_tasks_ended() && !checkers_.liveness.work_pending()) return;
      const MachineStop stop = machine_.run(limit, 1);
      if (stop == MachineStop::nothing_left) return give_up("nothing is left that could happen");
      if (stop == MachineStop::limit_reached) return give_up("the drain has run out");
      if (alarms % (1 << 15) == 0) show_progress();
    }
  }

  Summary summarize() {
    Summary summary = statistics_.summary();
    summary.seed = scenario_.seed;
    summary.digest = machine_.events().digest().value();
    summary.events = machine_.events().digest().count();
    summary.simulated_ns = machine_.now();
    summary.tree = {geometry_.levels(), static_cast<std::int64_t>(geometry_.nodes())};
    const machine::CpuTotals& totals = machine_.totals();
    summary.cpus = {totals.ticks, totals.idle_wakeups, totals.rcu_time,
                    totals.rcu_irqs_off.distribution()};
    const auto& probes = machine_.probe_counts();
    for (std::size_t i = 0; i < probes.size(); ++i) {
      if (probes[i] != 0) summary.probes.emplace(known_probes[i].name, probes[i]);
    }
    summary.offload.bypassed = probes[static_cast<std::size_t>(Probe::bypass_used)];
    summary.offload.lazy = probes[static_cast<std::size_t>(Probe::lazy_queued)];
    summary.freezes = machine_.freezes_so_far();
    summary.unfinished_waits = checkers_.liveness.unfinished_waits();
    summary.notes = scenario_notes(scenario_);
    add_run_notes({scenario_, machine_, *rcu_, workload_, checkers_.liveness.oldest_pending()},
                  summary);
    summary.stalls = std::move(stalls_);
    summary.violations = checkers_.findings.violations();
    return summary;
  }

  void invariant_broken(std::string_view what, Flavor flavor) override {
    checkers_.findings.add("invariant", machine_.now(), machine_.here().id, flavor,
                           std::string(what) + ", as seen by " + machine_.current().name);
  }
  void stalled(const StallReport& report) override {
    if (options_.on_stall) options_.on_stall(report);
    if (stalls_.size() == limits::stall_warnings) return;
    stalls_.push_back(
        summarize_stall(report, machine_.now(), machine_.here().id, scenario_.machine.word_bits));
  }
  void ordered(Order order, const void* object) override {
    checkers_.ordering->edge(machine_.here().id, order, object);
  }
  void kernel_span(const TaskRef& task, bool begin) override {
    checkers_.safety.kernel_span(machine_.now(), machine_.here().id, task, begin);
  }

  const Scenario& scenario_;
  const RunOptions& options_;
  tree::Geometry geometry_;
  engine::Arena arena_;
  machine::Machine machine_;
  check::Checkers checkers_;
  Statistics statistics_;
  std::vector<StallSummary> stalls_;
  std::int64_t steps_ = 0;
  std::optional<workload::Workload::Storm> storm_;
  std::pair<Nanos, std::int64_t> storm_began_;  ///< The time and the steps.
  std::unique_ptr<Rcu> rcu_;
  workload::Workload workload_;
};

}  // namespace

Summary simulate(const Scenario& scenario, const RunOptions& options) {
  return Run(scenario, options).execute();
}

}  // namespace rcusim
