// A trace as the kernel would have printed it.
#pragma once

#include "sim/io/output.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::trace::ftrace {

struct Exported {
  std::int64_t written = 0;
  std::int64_t left_out = 0;  ///< Events for which the kernel has no tracepoint.
};

/// Writes the text of tracefs's `trace` file, with the events and formats of the trace's own
/// version of Linux. The caller commits the file.
Exported export_recording(Reader& reader, io::OutputFile& file);

}  // namespace rcusim::trace::ftrace
