// The steps that flush callbacks, or change who invokes them.
#include "sim/io/errors.hpp"
#include "sim/workload/actor.hpp"

namespace rcusim::workload {

Routine<> Actor::play_reclaim(const Step& step) {
  throw InputError(step.origin + ": this step is not modelled yet");
}

}  // namespace rcusim::workload
