#include "sim/study/sweep_table.hpp"

#include <algorithm>

namespace rcusim::study {
namespace {

/// 0 if the file does not say.
std::int64_t cpus_at_point(const SweepHeader& header, const JsonFields& point) {
  std::optional<double> cpus = measure(header.scenario, "machine.cpus", 0);
  for (const auto& [key, value] : point) {
    if (key == "machine") cpus = measure(value, "cpus", 0);
    if (key == "machine.cpus") cpus = measure(json_array({value}), "0", 0);
  }
  return static_cast<std::int64_t>(std::clamp(cpus.value_or(0), 0.0, 1e15));
}

std::optional<std::string> first_finding(const SweepRow& row) {
  if (const auto message = json_at(row.summary, "violations.0.message")) {
    return plain_value(*message);
  }
  return row.unmet.empty() ? std::nullopt : std::optional(row.unmet.front());
}

}  // namespace

void SweepTable::add(const SweepRow& row) {
  if (points.empty() || points.back().point != row.point) {
    points.push_back({.point = row.point, .estimates = std::vector<Estimate>(metrics.size())});
  }
  PointResult& result = points.back();
  ++result.runs;
  if (row.summary.empty()) {
    if (result.errors++ == 0) result.error = row.error;
    return;
  }
  if (json_at(row.summary, "stalls.0")) ++result.stalls;
  if (const auto finding = first_finding(row); finding && result.findings++ == 0) {
    result.finding = *finding;
    result.finding_seed = row.seed;
  }
  const std::int64_t cpus = cpus_at_point(header, row.point);
  for (std::size_t i = 0; i < metrics.size(); ++i) {
    if (const auto sample = measure(row.summary, metrics[i].path, cpus)) {
      result.estimates[i].add(*sample);
    }
  }
}

bool SweepTable::measured(std::size_t metric) const {
  return std::any_of(points.begin(), points.end(), [&](const PointResult& result) {
    return result.estimates[metric].count() > 0;
  });
}

SweepTable read_sweep_table(SweepReader& reader, const std::vector<Metric>& metrics) {
  SweepTable table{.header = reader.header(), .metrics = metrics};
  while (const std::optional<SweepRow> row = reader.next()) table.add(*row);
  return table;
}

}  // namespace rcusim::study
