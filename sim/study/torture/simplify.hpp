// The ways in which a scenario can be made simpler.
#pragma once

#include <functional>

#include "sim/scenario/scenario.hpp"

namespace rcusim::torture {

/// May leave the scenario as it was, or invalid.
using Simplification = std::function<void(Scenario&)>;

/// Boldest first. Within a list they go from the end, so one that is kept spoils no later one.
std::vector<Simplification> simplifications_of(const Scenario& scenario);

}  // namespace rcusim::torture
