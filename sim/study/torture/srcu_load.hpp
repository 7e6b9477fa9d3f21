// SRCU's share of torture.
#pragma once

#include "sim/scenario/scenario.hpp"

namespace rcusim::torture {

/// In some seeds, adds SRCU's users to a finished scenario; in a few, replaces its load with one
/// made for SRCU's races. It has its own dice, so the other seeds stay as they are.
void add_srcu_load(Scenario& scenario);

}  // namespace rcusim::torture
