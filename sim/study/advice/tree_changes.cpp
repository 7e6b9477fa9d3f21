#include "sim/study/advice/tree_changes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "sim/scenario/kernel/built_tree.hpp"

namespace rcusim::study {
namespace {

WhatIf ticks_change(bool skewed) {
  return {"skew_tick", skewed ? "skewed ticks" : "aligned ticks",
          fmt::format("skew_tick={:d}", skewed),
          [skewed](Scenario& scenario) { scenario.kernel.skew_tick = skewed; }};
}

WhatIf leaf_change(std::int64_t from, std::int64_t to) {
  return {"fanout_leaf", fmt::format("leaves of {} instead of {}", to, from),
          fmt::format("rcutree.rcu_fanout_leaf={}", to), [to](Scenario& scenario) {
            scenario.kernel.fanout_leaf_built = BuiltTree::of(scenario.kernel).fanout_leaf;
            scenario.kernel.fanout_leaf = to;
          }};
}

WhatIf balance_change(bool exact) {
  return {"fanout_exact", exact ? "nodes filled in turn" : "a balanced tree",
          fmt::format("rcutree.rcu_fanout_exact={:d}", exact),
          [exact](Scenario& scenario) { scenario.kernel.fanout_exact = exact; }};
}

const Choice* first_ranked(const Advice& advice, bool skew_tick, bool at_boot) {
  for (const Candidate& candidate : advice.ranking) {
    const Choice& choice = candidate.choice;
    if (choice.skew_tick == skew_tick &&
        reachable_at_boot(advice.pilot.scenario, choice) == at_boot) {
      return &choice;
    }
  }
  return nullptr;
}

}  // namespace

bool reachable_at_boot(const Scenario& scenario, const Choice& choice) {
  const BuiltTree built = BuiltTree::of(scenario.kernel);
  const std::int64_t cpus = scenario.machine.possible_cpus;
  if (choice.fanout != built.fanout) return false;
  if (choice.fanout_leaf >= scenario.kernel.fanout_leaf) return true;
  if (built.nr_cpus) return built.fit(cpus, choice.fanout_leaf) == LeafFit::fits;
  const std::optional<std::int64_t> least = built.least_nr_cpus(cpus, choice.fanout_leaf);
  return least && *least <= std::max(cpus, BuiltTree::largest_nr_cpus);
}

std::optional<std::int64_t> nr_cpus_to_check(const Scenario& scenario, const Scenario& changed) {
  const BuiltTree built = BuiltTree::of(scenario.kernel);
  if (built.nr_cpus) return std::nullopt;
  const auto needed_by = [&](const Scenario& booted) {
    return built.least_nr_cpus(booted.machine.possible_cpus, booted.kernel.fanout_leaf);
  };
  return needed_by(changed) > needed_by(scenario) ? needed_by(changed) : std::nullopt;
}

const Choice& best_at_boot(const Advice& advice, bool skew_tick) {
  return *first_ranked(advice, skew_tick, true);
}

std::vector<WhatIf> boot_tree_changes(const Advice& advice) {
  const Choice& own = advice.own;
  std::vector<WhatIf> changes{ticks_change(!own.skew_tick)};
  const auto add = [&](WhatIf change) {
    const auto same = [&](const WhatIf& other) { return other.remedy == change.remedy; };
    if (std::none_of(changes.begin(), changes.end(), same)) changes.push_back(std::move(change));
  };
  for (const bool skew_tick : {false, true}) {
    const Choice& best = best_at_boot(advice, skew_tick);
    if (best.fanout_leaf != own.fanout_leaf) add(leaf_change(own.fanout_leaf, best.fanout_leaf));
    if (best.fanout_exact != own.fanout_exact) add(balance_change(best.fanout_exact));
  }
  return changes;
}

std::optional<WhatIf> rebuilt_tree_change(const Advice& advice, const Choice& booted) {
  const Choice* best = first_ranked(advice, booted.skew_tick, false);
  if (best == nullptr) return std::nullopt;
  std::vector<std::string> at_boot;
  if (booted.fanout_leaf != BuiltTree::of(advice.pilot.scenario.kernel).fanout_leaf) {
    at_boot.emplace_back("without rcutree.rcu_fanout_leaf");
  }
  if (best->fanout_exact != booted.fanout_exact) {
    at_boot.push_back("with " + balance_change(best->fanout_exact).remedy);
  }
  return WhatIf{
      .name = "tree",
      .text = fmt::format("a fanout of {} and leaves of {}", best->fanout, best->fanout_leaf),
      .remedy = fmt::format("{}", fmt::join(best->kconfig_lines(), " ")),
      .apply = [choice = *best](Scenario& scenario) { choice.apply_to(scenario.kernel); },
      .needs_rebuild = true,
      .remark = at_boot.empty()
                    ? ""
                    : fmt::format("Boot the rebuilt tree {}.", fmt::join(at_boot, " and "))};
}

}  // namespace rcusim::study
