// The scenario that a torture seed stands for.
#pragma once

#include "sim/scenario/scenario.hpp"

namespace rcusim::torture {

/// A valid scenario that a correct core passes. It depends on the seed alone.
Scenario generate(std::uint64_t seed);

}  // namespace rcusim::torture
