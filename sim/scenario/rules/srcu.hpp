// The rules for SRCU's steps that turn on which srcu_struct a step uses.
#pragma once

#include "sim/scenario/rules/rules.hpp"

namespace rcusim::rules {

/// The srcu_structs of a scenario, and their nodes all together, if each were to grow a tree.
inline constexpr std::size_t most_srcu_domains = 16'384;
inline constexpr std::size_t most_srcu_nodes = 4'194'304;

/// Nobody waits for an srcu_struct from inside it, directly or through others. Each has one kind of
/// reader, a poll has its cookie, and NMIs keep out. `lists` has the tasks first, in order.
void check_srcu(const Judge& judge, const std::vector<StepList>& lists);

}  // namespace rcusim::rules
