// The stated limits of a scenario. Past them it is refused.
#pragma once

#include <cstddef>

#include "core/types.hpp"

namespace rcusim::limits {

/// A scenario or a .config.
inline constexpr std::size_t file_bytes = std::size_t{32} << 20;
inline constexpr std::int64_t json_values = 2'000'000;
inline constexpr std::size_t json_nesting = 100;
/// CPUs named by all the CPU lists together.
inline constexpr std::int64_t cpu_list_entries = 33'554'432;
/// The name of a task or handler.
inline constexpr std::size_t name_bytes = 256;
/// Copies of tasks and interrupt handlers, over all CPUs.
inline constexpr std::int64_t tasks = 1'048'576;
/// Sections and `repeat`s inside one another.
inline constexpr int step_nesting = 32;
/// Sections of one kind that are open at once.
inline constexpr std::int64_t section_depth = 255;
/// Steps run by a loop in which no time passes.
inline constexpr std::int64_t timeless_steps = 100'000;
/// The gap between one source's interrupts, or its upper bound, or its mean.
inline constexpr Nanos shortest_interrupt_gap{100};
/// Callbacks queued and not yet invoked.
inline constexpr std::int64_t pending_callbacks = 8'000'000;
/// Any one duration. Sums of a few stay far inside 64 bits.
inline constexpr Nanos duration = seconds(std::int64_t{365} * 24 * 3600);
/// A run without `duration` ends here, with a finding.
inline constexpr Nanos open_ended_run = seconds(7200);
/// The summary keeps this many stall warnings. A trace shows them all.
inline constexpr std::size_t stall_warnings = 1000;
/// The ordering checker's clocks grow with the square of the CPUs.
inline constexpr std::int64_t ordering_cpus = 512;

}  // namespace rcusim::limits
