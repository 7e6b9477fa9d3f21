// Changes to a scenario, beside the choice of tree, whose effect advice measures.
#pragma once

#include <functional>

#include "sim/scenario/scenario.hpp"
#include "sim/study/advice/goal.hpp"

namespace rcusim::study {

struct WhatIf {
  std::string name;    ///< Stable, for programs.
  std::string text;    ///< For people.
  std::string remedy;  ///< What to put in the .config or boot line, if the user can choose it.
  std::function<void(Scenario&)> apply;
  bool needs_rebuild = false;
  std::string remark;  ///< What else to know before choosing it. Whole sentences.
};

/// The costs halved and doubled. Transfers and tick jitter are also scaled by themselves:
/// contention hangs on their ratios to the rest, which scaling everything together would keep.
std::vector<WhatIf> cost_assumptions();

/// The kernel's other settings that might do more for the goal than the tree does.
std::vector<WhatIf> other_levers(const Scenario& scenario, Goal goal);

}  // namespace rcusim::study
