// Validates a summary against a scenario's `expect`.
#pragma once

#include <string>
#include <vector>

#include "sim/scenario/scenario.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim {

/// Throws InputError for a path that no summary has, so that a slip does not cost a run.
void check_expectation_paths(const std::vector<Expectation>& expect);

/// One sentence for each expectation that the summary does not meet.
std::vector<std::string> unmet_expectations(const std::vector<Expectation>& expect,
                                            const Summary& summary);

}  // namespace rcusim
