// RCU's parameters as /sys shows them, which may have been changed since boot.
#pragma once

#include "sim/host/survey.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim::host {

/// One parameter by its name on a boot line, such as "rcutree.blimit".
std::optional<std::string> read_live_parameter(SystemRoot& root, std::string_view name);

/// Values that the kernel derived at boot are left to be derived again, so that they still follow
/// when the scenario's CPUs or HZ are changed.
void apply_live_parameters(Survey& survey, Scenario& scenario);

}  // namespace rcusim::host
