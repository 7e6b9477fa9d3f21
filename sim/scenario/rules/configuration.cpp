#include <fmt/core.h>

#include <algorithm>

#include "core/sequence.hpp"
#include "core/tree/geometry.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/rules/rules.hpp"

namespace rcusim::rules {
namespace {

void check_machine(const Judge& judge) {
  const MachineSpec& machine = judge.scenario.machine;
  if (machine.word_bits != 32 && machine.word_bits != 64) {
    judge.impossible("machine.word_bits", "give 32 or 64");
  }
  if (machine.possible_cpus < machine.cpus) {
    judge.impossible(
        "machine.possible_cpus",
        fmt::format("{} is fewer than the {} of machine.cpus; raise it or leave it out",
                    machine.possible_cpus, machine.cpus));
  }
  if (judge.scenario.ordering && machine.cpus > limits::ordering_cpus) {
    judge.impossible("ordering", fmt::format("the ordering check is limited to {} CPUs, and "
                                             "machine.cpus is {}",
                                             limits::ordering_cpus, machine.cpus));
  }
  const Nanos tick = machine.costs.tick_jitter + machine.costs.interrupt + machine.costs.tick;
  const Nanos jiffy = tick_period(judge.scenario.kernel.hz);
  if (tick >= jiffy) {
    judge.impossible("machine.costs",
                     fmt::format("tick_jitter, interrupt and tick come to {}, so a tick would not "
                                 "end within its jiffy of {}; lower them or kernel.hz",
                                 format_duration(tick), format_duration(jiffy)));
  }
}

void check_tree_shape(const Judge& judge) {
  const MachineSpec& machine = judge.scenario.machine;
  const KernelConfig& kernel = judge.scenario.kernel;
  for (const auto& [path, fanout] : {std::pair("kernel.fanout", kernel.fanout),
                                     std::pair("kernel.fanout_leaf", kernel.fanout_leaf)}) {
    if (fanout <= machine.word_bits) continue;
    judge.impossible(path, fmt::format("{0} does not fit a mask of {1} bits (machine.word_bits); "
                                       "give 2 to {1}",
                                       fanout, machine.word_bits));
  }
  const std::int64_t capacity = tree::Geometry::capacity(kernel.fanout, kernel.fanout_leaf);
  if (machine.possible_cpus <= capacity) return;
  judge.impossible(
      machine.cpus > capacity ? "machine.cpus" : "machine.possible_cpus",
      fmt::format("too many CPUs: four levels with a fanout of {} and leaves of {} hold "
                  "at most {}, not {}; raise kernel.fanout or kernel.fanout_leaf",
                  kernel.fanout, kernel.fanout_leaf, capacity, machine.possible_cpus));
}

void check_sequence_keys(const Judge& judge) {
  const KernelConfig& kernel = judge.scenario.kernel;
  const std::int64_t bits = judge.scenario.machine.word_bits;
  const SeqMath math(bits);
  if (math.add(kernel.initial_gp_seq, 0) != kernel.initial_gp_seq) {
    judge.impossible("kernel.initial_gp_seq",
                     fmt::format("this does not fit a word of {} bits (machine.word_bits)", bits));
  }
  if (SeqMath::in_progress(kernel.initial_gp_seq)) {
    judge.impossible("kernel.initial_gp_seq", "give a multiple of 4");
  }
  if (kernel.gpwrap_lag > math.quarter_range() + 1) {
    judge.impossible("kernel.gpwrap_lag",
                     fmt::format("give 4 to {}, a quarter of the range of a word of {} bits",
                                 math.quarter_range() + 1, bits));
  }
}

void check_tick_and_kthreads(const Judge& judge) {
  const KernelConfig& kernel = judge.scenario.kernel;
  const std::int64_t cpus = judge.scenario.machine.cpus;
  const CpuList& full = kernel.nohz_full;
  if (kernel.kthread_cpu >= cpus || kernel.kthread_cpu < any_cpu) {
    judge.impossible("kernel.kthread_cpu", fmt::format("CPU {} is out of range; give 0 to {}",
                                                       kernel.kthread_cpu, cpus - 1));
  }
  if (kernel.nohz == Nohz::off && (!full.empty() || kernel.fast_no_hz)) {
    judge.impossible(full.empty() ? "kernel.fast_no_hz" : "kernel.nohz_full",
                     R"(this needs a tick that can stop; set kernel.nohz to "idle")");
  }
  if (static_cast<std::int64_t>(full.size()) == cpus) {
    judge.impossible("kernel.nohz_full",
                     R"(one CPU must keep its tick for housekeeping; leave one out, as in "1-N")");
  }
  if (std::binary_search(full.begin(), full.end(), kernel.kthread_cpu)) {
    judge.impossible("kernel.nohz_full",
                     fmt::format("CPU {} does the housekeeping and must keep its tick; leave it "
                                 "out or move kernel.kthread_cpu",
                                 kernel.kthread_cpu));
  }
  if (kernel.boost && !has_preemptible_readers(kernel)) {
    judge.impossible("kernel.boost",
                     R"(only preempted readers are boosted; set kernel.preempt to "full")");
  }
  if (kernel.preempt_rt && !is_preemptible_kernel(kernel)) {
    judge.impossible("kernel.preempt",
                     R"(a real-time kernel is preemptible; give "full" or "lazy")");
  }
  if (kernel.preempt_rt && kernel.flavors == Flavors::separate) {
    judge.impossible("kernel.flavors",
                     "rcu_bh cannot protect a region that a real-time kernel preempts; leave out "
                     "this or kernel.preempt_rt");
  }
  if (kernel.sched_rt_runtime_us > kernel.sched_rt_period_us) {
    judge.impossible("kernel.sched_rt_runtime_us", "give at most kernel.sched_rt_period_us, or -1");
  }
  if (kernel.strict_grace_period && judge.scenario.machine.possible_cpus > 4) {
    judge.impossible("kernel.strict_grace_period", "Linux builds this for at most 4 CPUs");
  }
  if (kernel.rcu_nocb_gp_stride == 0) {
    judge.impossible("kernel.rcu_nocb_gp_stride", "give at least 1, or -1 for the default");
  }
}

}  // namespace

void check_configuration(const Judge& judge) {
  check_machine(judge);
  check_version_keys(judge);
  check_feature_keys(judge);
  if (judge.scenario.kernel.rcu == Algorithm::tree) {
    check_tree_shape(judge);
    check_built_limits(judge);
  }
  check_sequence_keys(judge);
  check_tick_and_kthreads(judge);
}

}  // namespace rcusim::rules
