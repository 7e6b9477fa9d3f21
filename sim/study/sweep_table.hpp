// A sweep boiled down to one line a point.
#pragma once

#include "sim/study/metric.hpp"
#include "sim/study/sweep_reader.hpp"

namespace rcusim::study {

struct PointResult {
  JsonFields point;  ///< In the order of the header's axes.
  std::int64_t runs = 0;
  std::vector<Estimate> estimates;  ///< One for each of the table's metrics, over the seeds.

  std::int64_t errors = 0;  ///< Runs that could not be made.
  std::string error;        ///< Why, for the first.
  std::int64_t stalls = 0;  ///< Runs with a stall warning.

  std::int64_t findings = 0;       ///< Runs with a violation or an unmet expectation.
  std::string finding;             ///< The first,
  std::uint64_t finding_seed = 0;  ///< and its seed.
};

struct SweepTable {
  SweepHeader header;
  std::vector<Metric> metrics;
  std::vector<PointResult> points;  ///< In the file's order. A shard may lack some.

  /// Rows must come in the file's order.
  void add(const SweepRow& row);
  /// Whether any point has a sample of this one of `metrics`.
  bool measured(std::size_t metric) const;
};

/// Reads to the end of the file.
SweepTable read_sweep_table(SweepReader& reader,
                            const std::vector<Metric>& metrics = standard_metrics());

}  // namespace rcusim::study
