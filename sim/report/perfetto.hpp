// A trace as Chrome trace JSON, for ui.perfetto.dev.
#pragma once

#include "sim/io/output.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::report {

/// Grace periods and their phases are slices. Each CPU has a track, with its sections as slices
/// and its other events as instants, and a counter of its segments' lengths. A task that waits or
/// is preempted in a reader has a track too. Streams; the caller commits the file.
void export_perfetto(trace::Reader& reader, io::OutputFile& file);

}  // namespace rcusim::report
