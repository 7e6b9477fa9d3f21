// A sweep for spreadsheets.
#pragma once

#include "sim/study/sweep_header.hpp"
#include "sim/study/sweep_row.hpp"

namespace rcusim::study {

/// The columns are the axes, `seed`, `error`, `unmet` and the summary's figures by dotted path,
/// the same ones for every sweep. Lines end in CRLF.
class CsvLayout {
 public:
  explicit CsvLayout(const SweepHeader& header);

  const std::string& heading() const { return heading_; }
  std::string line(const SweepRow& row) const;

 private:
  std::vector<std::string> paths_;
  std::string heading_;
};

/// Quoted, and after an apostrophe if a spreadsheet would take it for a formula, number or date.
std::string csv_text_cell(std::string_view text);

}  // namespace rcusim::study
