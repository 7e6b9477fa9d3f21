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

struct Header {
  Origin origin = Origin::simulation;
  int model = 0;         ///< The model revision that ran the scenario.
  std::string scenario;  ///< Resolved, as JSON text. Empty in a kernel's trace.
  Filter filter;
  /// Written only for a kernel's trace; for ours the reader takes it from the scenario.
  Shape shape;
  /// In a kernel's trace, the time from which no CPU's events were overwritten or lost.
  Nanos complete_from;
};

/// The header of a run of this model revision.
Header run_header(std::string scenario_json, const Filter& filter = {});

/// One line, with its newline.
std::string format_header(const Header& header);

/// Throws InputError, without a place, if this is not the header of a trace that we can read.
Header parse_header(std::string_view line);

}  // namespace rcusim::trace
