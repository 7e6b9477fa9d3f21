// Turns a theory into the smallest scenario that should print the log's warning.
#pragma once

#include "sim/diagnose/theories.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim::diagnose {

struct Staged {
  Scenario scenario;
  std::vector<std::string> comments;  ///< What each part is for, as sentences.
  std::int64_t cost = 0;              ///< About how many ticks a run takes.
};

/// An expedited warning comes when the timer wheel rounds its timeout to. A first run shows how far
/// off that is, and these correct it.
struct Nudge {
  Jiffies start_later = 0;
  bool hold_back = false;
};

/// `base` has the machine and the kernel, and no load.
Staged stage(const Scenario& base, const Symptoms& symptoms, const Theory& theory,
             Nudge nudge = {});

}  // namespace rcusim::diagnose
