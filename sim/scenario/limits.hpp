// The stated limits of a scenario. Past them it is refused.
#pragma once

#include "core/types.hpp"

namespace rcusim::limits {

/// Copies of tasks and interrupt handlers, over all CPUs.
inline constexpr std::int64_t tasks = 1'048'576;
/// Sections and `repeat`s inside one another.
inline constexpr int step_nesting = 32;
/// Callbacks queued and not yet invoked.
inline constexpr std::int64_t pending_callbacks = 8'000'000;
/// Any one duration. Sums of a few stay far inside 64 bits.
inline constexpr Nanos duration = seconds(std::int64_t{365} * 24 * 3600);
/// A run without `duration` ends here, with a finding.
inline constexpr Nanos open_ended_run = seconds(7200);
/// The ordering checker's clocks grow with the square of the CPUs.
inline constexpr std::int64_t ordering_cpus = 512;

}  // namespace rcusim::limits
