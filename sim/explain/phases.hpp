// Divides a grace period's time among its phases.
#pragma once

#include "sim/explain/explanation.hpp"

namespace rcusim::explain {

/// The instants between phases. A trace may show any of them, or none.
struct Milestones {
  std::optional<Nanos> initialized;
  std::optional<Nanos> first_scan;
  std::optional<Nanos> last_report;
  std::optional<Nanos> root_quiet;
  std::optional<Nanos> cleanup;
};

/// Where a milestone is missing its two phases are joined, so they always add up to end - start.
void add_phases(Explanation& period, const Milestones& reached);

/// Adds a phase that begins where the last one ended.
void add_phase(Explanation& period, std::string_view name, std::string_view meaning, Nanos until);

}  // namespace rcusim::explain
