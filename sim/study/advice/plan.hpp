// From a ranking to what the user should do: a boot line first, then what a rebuild would add.
#pragma once

#include "sim/study/advice/trial_runner.hpp"

namespace rcusim::study {

/// Fills in `boot_only` and `rebuilds`. The ranking must be there.
void plan_changes(Advice& advice, const std::vector<WhatIf>& levers, TrialRunner& runner);

}  // namespace rcusim::study
