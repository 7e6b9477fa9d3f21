// A sweep's table for people and for programs.
#pragma once

#include "sim/study/sweep_table.hpp"

namespace rcusim::study {

/// Leaves out the metrics that no point has.
std::string sweep_table_text(const SweepTable& table);

/// On one line, without a newline.
std::string sweep_table_json(const SweepTable& table);

}  // namespace rcusim::study
