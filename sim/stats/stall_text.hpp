// Stall warnings as the kernel's log lays them out.
#pragma once

#include <string>

#include "core/events/stall_report.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim {

/// In the report's own layout, without timestamps or stack dumps.
std::string stall_text(const StallReport& report, std::int64_t word_bits = 64);

/// The four letters after a CPU's number, such as `...0`.
std::string stall_flags(const StallReport::Cpu& cpu);

StallSummary summarize_stall(const StallReport& report, Nanos t, CpuId detected_by,
                             std::int64_t word_bits);

}  // namespace rcusim
