// One run of a sweep: a line of its file.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sim/study/json_text.hpp"

namespace rcusim::study {

/// Has either a summary or an error.
struct SweepRow {
  JsonFields point;
  std::uint64_t seed = 0;
  std::string summary;  ///< JSON text.
  std::string error;
  std::vector<std::string> unmet;  ///< The scenario's expectations that the run did not meet.
};

/// On one line, without a newline.
std::string row_json(const SweepRow& row);

/// Throws trace::Malformed.
SweepRow parse_sweep_row(std::string_view line);

/// `KEY=VALUE KEY=VALUE`, safe for a terminal.
std::string point_text(const JsonFields& point);

}  // namespace rcusim::study
