// Writes a sweep's file.
#pragma once

#include "sim/study/row_store.hpp"
#include "sim/study/sweep_table.hpp"

namespace rcusim::study {

class SweepOutput {
 public:
  /// Throws now, and not after hours of work, if the file cannot be written or is one of `inputs`.
  SweepOutput(std::string path, std::vector<std::string> inputs);

  /// By the extension, before any `.zst`. Otherwise JSON Lines.
  bool is_csv() const;

  /// Writes all of the header's shard, whose runs must be in `rows`, and sums it up.
  SweepTable write(const SweepHeader& header, const RowStore& rows,
                   const std::vector<Metric>& metrics = standard_metrics()) const;

 private:
  std::string path_;
  std::vector<std::string> inputs_;
};

}  // namespace rcusim::study
