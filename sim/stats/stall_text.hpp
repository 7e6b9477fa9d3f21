// Stall warnings in the layout of Linux 5.4's log.
#pragma once

#include "core/events/stall_report.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim {

/// The text has no timestamps and no stack dumps.
StallSummary summarize_stall(const StallReport& report, Nanos t, CpuId detected_by,
                             std::int64_t word_bits);

}  // namespace rcusim
