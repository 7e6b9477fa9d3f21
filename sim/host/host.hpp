// A scenario for a real machine, from what its /proc, /sys and /boot say.
#pragma once

#include "sim/host/cpu_load.hpp"

namespace rcusim::host {

/// Whatever is missing or unreadable gets a default, and a line in the survey.
Scenario host_scenario(Survey& survey, const CpuTimes& load);

}  // namespace rcusim::host
