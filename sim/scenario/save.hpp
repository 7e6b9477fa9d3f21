// A Scenario as JSON text. Either form reads back to the same scenario.
#pragma once

#include <string>

#include "sim/scenario/scenario.hpp"

namespace rcusim {

/// On one line, with every default spelled out, so that it means the same if a default changes.
std::string resolved_json(const Scenario& scenario);

/// Indented and without the keys that are at their defaults, for people. Ends with a newline.
std::string short_json(const Scenario& scenario);

}  // namespace rcusim
