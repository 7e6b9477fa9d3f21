#include "sim/study/advice/choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "sim/scenario/kernel/built_tree.hpp"

namespace rcusim::study {
namespace {

/// Equal for two trees of one machine only if they are the same tree.
std::vector<std::int64_t> tree_signature(const tree::Geometry& geometry) {
  std::vector<std::int64_t> signature;
  for (int level = 1; level < geometry.levels(); ++level) {
    signature.push_back(static_cast<std::int64_t>(geometry.nodes_at(level)));
    signature.push_back(geometry.spread(level));
  }
  return signature;
}

}  // namespace

Choice Choice::of(const KernelConfig& kernel) {
  return {kernel.fanout, kernel.fanout_leaf, kernel.fanout_exact, kernel.skew_tick};
}

void Choice::apply_to(KernelConfig& kernel) const {
  // Another tree stands for a kernel that was built for it. Whether it could be booted into
  // instead makes no difference to a run.
  if (fanout != kernel.fanout || fanout_leaf != kernel.fanout_leaf)
    kernel.fanout_leaf_built.reset();
  kernel.fanout = fanout;
  kernel.fanout_leaf = fanout_leaf;
  kernel.fanout_exact = fanout_exact;
  kernel.skew_tick = skew_tick;
}

tree::Geometry Choice::geometry(const MachineSpec& machine) const {
  return {machine.possible_cpus, fanout, fanout_leaf, fanout_exact};
}

JsonFields Choice::keys() const {
  return {{"kernel.fanout", std::to_string(fanout)},
          {"kernel.fanout_leaf", std::to_string(fanout_leaf)},
          {"kernel.fanout_exact", json_bool(fanout_exact)},
          {"kernel.skew_tick", json_bool(skew_tick)}};
}

std::vector<std::string> Choice::kconfig_lines() const {
  return {"CONFIG_RCU_EXPERT=y", fmt::format("CONFIG_RCU_FANOUT={}", fanout),
          fmt::format("CONFIG_RCU_FANOUT_LEAF={}", fanout_leaf)};
}

std::string Choice::boot_line() const {
  return fmt::format("rcutree.rcu_fanout_leaf={} rcutree.rcu_fanout_exact={:d} skew_tick={:d}",
                     fanout_leaf, fanout_exact, skew_tick);
}

std::string Choice::text() const {
  return fmt::format("fanout {}, leaves of {}, {}, {} ticks", fanout, fanout_leaf,
                     fanout_exact ? "exact" : "balanced", skew_tick ? "skewed" : "aligned");
}

std::vector<Choice> sensible_choices(const Scenario& scenario) {
  const MachineSpec& machine = scenario.machine;
  const Choice own = Choice::of(scenario.kernel);
  std::vector<Choice> choices;
  std::set<std::vector<std::int64_t>> trees;
  // Whatever is the scenario's own comes first, so that no needless change is advised.
  for (const bool exact : {own.fanout_exact, !own.fanout_exact}) {
    for (const std::int64_t fanout : std::initializer_list<std::int64_t>{own.fanout, 64, 32, 16}) {
      for (const std::int64_t leaf :
           std::initializer_list<std::int64_t>{own.fanout_leaf, 8, 16, 32, 64}) {
        const Choice choice{fanout, leaf, exact, own.skew_tick};
        const bool compiles =
            choice == own || BuiltTree{scenario.kernel.nr_cpus_built, fanout, leaf}.compiles();
        if (!compiles || std::max(fanout, leaf) > machine.word_bits ||
            machine.possible_cpus > tree::Geometry::capacity(fanout, leaf) ||
            !trees.insert(tree_signature(choice.geometry(machine))).second) {
          continue;
        }
        choices.insert(choices.end(), {choice, {fanout, leaf, exact, !own.skew_tick}});
      }
    }
  }
  return choices;
}

}  // namespace rcusim::study
