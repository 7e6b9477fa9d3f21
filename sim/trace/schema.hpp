// The JSON Schema of a trace, made from the event types so that it cannot fall behind them.
#pragma once

#include <string>

namespace rcusim::trace {

/// Describes one line of a trace. Indented, and ends with a newline.
std::string trace_schema();

}  // namespace rcusim::trace
