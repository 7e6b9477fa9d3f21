// The tree that a kernel boots with must fit the array that it was built with.
#include <fmt/core.h>

#include "core/tree/geometry.hpp"
#include "sim/scenario/kernel/built_tree.hpp"
#include "sim/scenario/rules/rules.hpp"

namespace rcusim::rules {
namespace {

void check_build(const Judge& judge, const BuiltTree& built) {
  const MachineSpec& machine = judge.scenario.machine;
  if (built.fanout_leaf > machine.word_bits) {
    judge.impossible("kernel.fanout_leaf_built",
                     fmt::format("{0} does not fit a mask of {1} bits; give 2 to {1}",
                                 built.fanout_leaf, machine.word_bits));
  }
  if (built.nr_cpus && *built.nr_cpus < machine.possible_cpus) {
    judge.impossible("kernel.nr_cpus_built",
                     fmt::format("a kernel built for {} CPUs cannot have {} possible ones; raise "
                                 "it, or leave it out with --set kernel.nr_cpus_built=null",
                                 *built.nr_cpus, machine.possible_cpus));
  }
  if (built.compiles()) return;
  judge.impossible(
      "kernel.nr_cpus_built",
      fmt::format("such a kernel does not compile: four levels with a fanout of {} and leaves of "
                  "{} hold {} CPUs, not {}",
                  built.fanout, built.fanout_leaf,
                  tree::Geometry::capacity(built.fanout, built.fanout_leaf), *built.nr_cpus));
}

std::string leaf_remedy(const BuiltTree& built, std::int64_t cpus, std::int64_t leaf) {
  std::int64_t smallest = leaf;
  while (built.fit(cpus, smallest) != LeafFit::fits) ++smallest;  // The built leaf always fits.
  return fmt::format("give at least {}, or rebuild with CONFIG_RCU_FANOUT_LEAF={}", smallest, leaf);
}

}  // namespace

void check_built_limits(const Judge& judge) {
  const BuiltTree built = BuiltTree::of(judge.scenario.kernel);
  check_build(judge, built);
  const std::int64_t cpus = judge.scenario.machine.possible_cpus;
  const std::int64_t leaf = judge.scenario.kernel.fanout_leaf;
  if (!built.nr_cpus || built.fit(cpus, leaf) == LeafFit::fits) return;

  const TreeSize wanted = TreeSize::of(cpus, built.fanout, leaf);
  const TreeSize room = built.room();
  // Loading falls back as Linux does, so only a scenario built in code is too deep here.
  const std::string cause =
      wanted.levels > room.levels
          ? fmt::format(
                "leaves of {} on {} possible CPUs need {} levels, and CONFIG_NR_CPUS={} "
                "builds {}",
                leaf, cpus, wanted.levels, *built.nr_cpus, room.levels)
          : fmt::format(
                "this kernel would not boot: leaves of {} on {} possible CPUs need {} "
                "rcu_nodes, which overflows the array of {} that CONFIG_NR_CPUS={} and "
                "leaves of {} build, and Linux does not check",
                leaf, cpus, wanted.nodes, room.nodes, *built.nr_cpus, built.fanout_leaf);
  judge.impossible("kernel.fanout_leaf", cause + "; " + leaf_remedy(built, cpus, leaf));
}

}  // namespace rcusim::rules
