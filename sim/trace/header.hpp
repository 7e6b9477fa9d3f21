// The first line of a trace.
#pragma once

#include <optional>
#include <string>

#include "core/tree/geometry.hpp"
#include "sim/trace/filter.hpp"

namespace rcusim::trace {

inline constexpr std::string_view format_name = "rcusim-trace";
/// Rises only if an older reader would misread a trace. New kinds and fields do not raise it.
inline constexpr int format_version = 1;

enum class Origin : std::uint8_t { simulation, kernel };

/// Fanouts that give a trace's tree. For a kernel's trace they are inferred, and other values may
/// give the same tree.
struct Fanouts {
  std::int64_t fanout = 64;
  std::int64_t fanout_leaf = 16;
  bool exact = false;
};

/// The machine that a trace of either origin was recorded on.
struct Shape {
  CpuId cpus = 1;           ///< Present.
  CpuId possible_cpus = 1;  ///< What the tree is built for.
  std::int64_t word_bits = 64;
  /// Empty for classic RCU, and for a kernel's trace with no event that shows a node.
  std::optional<Fanouts> fanouts;

  std::optional<tree::Geometry> geometry() const {
    if (!fanouts) return std::nullopt;
    return tree::Geometry(possible_cpus, fanouts->fanout, fanouts->fanout_leaf, fanouts->exact);
  }
};

/// Both ends are included.
struct Interval {
  Nanos from;
  Nanos to;
};

/// From line `trace` on, an imported trace follows the recording from line `source` on; 0 if the
/// rest is not known.
struct SourceLine {
  std::int64_t trace = 0;
  std::int64_t source = 0;
};

/// Keeps a header's lists, and so a reader's memory, from growing with the trace.
inline constexpr std::size_t max_header_entries = 10'000;

struct Header {
  Origin origin = Origin::simulation;
  int model = 0;         ///< The model revision that ran the scenario.
  std::string scenario;  ///< Resolved, as JSON text. Empty in a kernel's trace.
  Filter filter;
  std::vector<std::string> unknown_kinds;  ///< Listed, but new to us.
  /// Written only for a kernel's trace; for ours the reader takes it from the scenario.
  Shape shape;
  /// What the kernel calls its only flavor: `preempt` or `sched`.
  Flavor rcu_name = Flavor::preempt;
  bool separate_flavors = false;

  // Only in a kernel's trace.
  Nanos complete_from;         ///< Before this, some CPU's ring buffer was overwritten.
  std::vector<Interval> lost;  ///< In which events were dropped. Ascending and apart.
  std::vector<SourceLine> source_lines;
  std::vector<std::string> formats;  ///< The later event formats that its text had, by name.

  /// The line of the recording that a line of an imported trace came from.
  std::optional<std::int64_t> source_line(std::int64_t line) const;
  /// Events may be missing from somewhere inside this span.
  bool has_hole_in(Interval span) const;
};

/// In seconds, as ftrace prints it: `5.309330`.
std::string kernel_time(Nanos t);

/// The header of a run of this model revision.
Header run_header(std::string scenario_json, const Filter& filter = {});

/// One line, with its newline.
std::string format_header(const Header& header);

/// Throws InputError, without a place, if this is not the header of a trace that we can read.
Header parse_header(std::string_view line);

}  // namespace rcusim::trace
