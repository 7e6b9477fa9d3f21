// From a kernel's recording to a trace.
#pragma once

#include <string>
#include <vector>

#include "sim/trace/ftrace/recording.hpp"

namespace rcusim::trace::ftrace {

struct Imported {
  LineCounts lines;
  Header header;
  std::int64_t grace_periods = 0;  ///< Recorded from start to end.
  std::vector<std::string> warnings;
};

/// Reads tracefs text or the output of `trace-cmd report` or `perf script`, also from a log or a
/// mail. Throws InputError if it holds none of RCU's events, or those of a kernel before 4.19.
Imported import_recording(const std::string& input, const std::string& output);

}  // namespace rcusim::trace::ftrace
