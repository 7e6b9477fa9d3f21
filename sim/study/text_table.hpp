// Columns for a terminal.
#pragma once

#include <string>
#include <vector>

namespace rcusim::study {

struct TextRow {
  std::vector<std::string> cells;  ///< Right-aligned. There may be fewer than in other rows.
  std::string remark;              ///< Follows the last cell, whatever its length.
};

/// Each line ends with a newline.
std::string aligned_text(const std::vector<TextRow>& rows);

}  // namespace rcusim::study
