// Changes of the tree and the ticks, by whether they take a boot parameter or a rebuild.
#pragma once

#include "sim/study/advice/advice.hpp"

namespace rcusim::study {

/// Whether boot parameters alone give the scenario's kernel this choice, and it then boots. Where
/// CONFIG_NR_CPUS is unknown: whether they do under some value that a kernel can have.
bool reachable_at_boot(const Scenario& scenario, const Choice& choice);

/// The CONFIG_NR_CPUS that `changed` needs, if `scenario` does not show that its kernel has it.
std::optional<std::int64_t> nr_cpus_to_check(const Scenario& scenario, const Scenario& changed);

/// The best choice with such ticks that needs no rebuild. The scenario's own tree is one.
const Choice& best_at_boot(const Advice& advice, bool skew_tick);

/// One boot parameter each: the other `skew_tick`, and what leads to the best tree in reach for
/// either kind of tick.
std::vector<WhatIf> boot_tree_changes(const Advice& advice);

/// The best tree that takes a rebuild, among those with the ticks of `booted`.
std::optional<WhatIf> rebuilt_tree_change(const Advice& advice, const Choice& booted);

}  // namespace rcusim::study
