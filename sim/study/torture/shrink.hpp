// Makes a failing scenario small enough to read.
#pragma once

#include "sim/simulation.hpp"

namespace rcusim::torture {

struct Failure {
  Scenario scenario;
  Violation violation;  ///< The first that running it gives.
};

/// Keeps each simplification after which the same kind of violation remains. Its effort is counted
/// in events, so the result does not depend on the speed of the host. `options` go to every run.
Failure shrink(Failure failure, const RunOptions& options = {});

}  // namespace rcusim::torture
