// A summary for programs, and the figures in it by name.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "sim/stats/summary.hpp"

namespace rcusim {

/// On one line, without a newline.
std::string summary_json(const Summary& summary);

/// The JSON text at a dotted path such as `waits.synchronize_rcu.mean`, `locks.0.contended` or
/// `stalls.count`; empty if this summary has nothing there.
std::optional<std::string> summary_value(const Summary& summary, std::string_view path);

/// The same, if it is a number.
std::optional<double> summary_number(const Summary& summary, std::string_view path);

}  // namespace rcusim
