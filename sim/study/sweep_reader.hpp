// Reads a sweep file, or one shard of it, a run at a time.
#pragma once

#include <optional>

#include "sim/io/input.hpp"
#include "sim/study/sweep_header.hpp"
#include "sim/study/sweep_row.hpp"

namespace rcusim::study {

/// Whatever is wrong with the file is an InputError that names it and the line. That includes runs
/// that are missing, surplus or out of order.
class SweepReader {
 public:
  explicit SweepReader(const std::string& path);
  /// For a caller that has taken the first line to see what kind of file this is.
  SweepReader(io::LineReader lines, const std::string& first_line);

  const SweepHeader& header() const { return header_; }
  const std::string& name() const { return lines_.name(); }

  /// Empty after the last.
  std::optional<SweepRow> next();
  /// The number, in the whole sweep, of the run last returned.
  std::int64_t run() const { return header_.shard.job(rows_ - 1); }

 private:
  std::optional<std::string_view> next_filled_line();
  void read_header(std::string_view line);
  void check_turn(const SweepRow& row) const;

  io::LineReader lines_;
  SweepHeader header_;
  std::int64_t rows_ = 0;
};

}  // namespace rcusim::study
