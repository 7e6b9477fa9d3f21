// Summarizes a trace for the report page.
#pragma once

#include "sim/trace/reader.hpp"

namespace rcusim::report {

/// The most callback lists that a page follows.
inline constexpr std::size_t max_lists = 128;

struct TraceOptions {
  std::optional<GpSeq> gp_seq;  ///< A grace period to keep in full, and to open at.
  CpuList cpus;                 ///< Whose callback lists to follow. Empty: the first that change.
};

/// Reads the whole trace once and returns JSON of bounded size, however long the trace and large
/// the machine; tools/report/types.d.ts describes it. Throws InputError if there is no `gp_seq`.
std::string trace_data(trace::Reader& reader, const TraceOptions& options);

}  // namespace rcusim::report
