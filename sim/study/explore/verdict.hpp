// The outcome of a search, for people and for scripts.
#pragma once

#include "sim/study/explore/explore.hpp"

namespace rcusim::explore {

/// The scenario that repeats the failure when it is simply run.
Scenario failing_scenario(const Scenario& scenario, const Failure& failure);

/// Whole lines: what was run, and what that does and does not prove.
std::string verdict_text(const Scenario& scenario, const Plan& plan, const Outcome& outcome);

/// On one line. `saved` is the file that holds the failure, if there is one.
std::string verdict_json(const Scenario& scenario, const Plan& plan, const Outcome& outcome,
                         const std::string& saved);

}  // namespace rcusim::explore
