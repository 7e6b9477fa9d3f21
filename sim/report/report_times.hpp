// When each CPU reported in one grace period: one column of the heat map.
#pragma once

#include <algorithm>

#include "sim/trace/json_builder.hpp"

namespace rcusim::report {

/// On a large machine a row stands for several CPUs, and holds the time of the last of them.
class ReportTimes {
 public:
  static constexpr CpuId max_rows = 256;

  explicit ReportTimes(CpuId cpus)
      : cpus_(cpus),
        cpus_per_row_((cpus + max_rows - 1) / max_rows),
        rows_((cpus + cpus_per_row_ - 1) / cpus_per_row_) {}

  CpuId cpus_per_row() const { return cpus_per_row_; }

  void add(std::int64_t cpu, Nanos t) {
    if (cpu >= 0 && cpu < cpus_) rows_[cpu / cpus_per_row_] = t;
  }

  /// Each row's time since `start`, or null. Empties the rows for the next grace period.
  trace::Json take(Nanos start) {
    trace::Json json = trace::json_array(rows_, [&](const std::optional<Nanos>& t) {
      return t && *t >= start ? std::optional(*t - start) : std::nullopt;
    });
    std::fill(rows_.begin(), rows_.end(), std::nullopt);
    return json;
  }

 private:
  CpuId cpus_;
  CpuId cpus_per_row_;
  std::vector<std::optional<Nanos>> rows_;
};

}  // namespace rcusim::report
