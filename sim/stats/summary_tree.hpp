// A summary as a JSON tree, for those who look up many figures.
#pragma once

#include "sim/scenario/json/value.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim {

json::Value summary_tree(const Summary& summary);

/// The value at a dotted path. A list also has a `count`, and a probe never reached is 0.
std::optional<json::Value> summary_figure(const json::Value& tree, std::string_view path);

}  // namespace rcusim
