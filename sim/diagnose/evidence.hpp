// What a simulation cannot show: stacks, the messages around a warning, and its timing.
#pragma once

#include "sim/diagnose/clock.hpp"
#include "sim/diagnose/theories.hpp"

namespace rcusim::diagnose {

struct Evidence {
  Cause cause = Cause::kernel_loop;
  double weight = 0;  ///< In the units of a trial's doubt. Negative if it speaks against the cause.
  std::string text;
};

std::vector<Evidence> gather_evidence(const Log& log, const Episode& episode,
                                      const Symptoms& symptoms, const Timing& timing,
                                      std::int64_t hz);

}  // namespace rcusim::diagnose
