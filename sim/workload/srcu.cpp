// SRCU's steps.
#include "sim/io/errors.hpp"
#include "sim/workload/actor.hpp"

namespace rcusim::workload {

Routine<> Actor::play_srcu(const Step& step) {
  throw InputError(step.origin + ": SRCU is not modelled yet");
}

}  // namespace rcusim::workload
