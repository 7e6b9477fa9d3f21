// Whether a scenario can be run.
#pragma once

#include "sim/io/errors.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim {

/// Every value is well formed, but no such machine or kernel can exist: too many CPUs for the
/// fanouts, say. A sweep records this for the point and goes on.
class ImpossibleScenario : public InputError {
 public:
  using InputError::InputError;
};

/// Holds a scenario built in code to the rules that a loaded one has already met. Throws InputError
/// or ImpossibleScenario, naming the key.
void validate(const Scenario& scenario);

}  // namespace rcusim
