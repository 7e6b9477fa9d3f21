// Histograms of how long grace periods, waits and callbacks took.
#pragma once

#include <map>
#include <unordered_map>

#include "sim/trace/json_builder.hpp"

namespace rcusim::report {

class Latencies {
 public:
  /// Callbacks queued while this many are pending are not timed.
  static constexpr std::size_t max_pending = std::size_t{1} << 21;

  /// Times waits and callbacks.
  void see(const Record& record);
  void add(std::string_view name, Nanos latency);

  /// `[{name, count, min, max, mean, bins: [[lowest, count]]}]`. A bin is under 1% wide.
  trace::Json json() const;
  std::int64_t untimed_callbacks() const { return untimed_; }

 private:
  static constexpr std::size_t max_histograms = 32;

  struct Histogram {
    std::string name;
    std::int64_t count = 0;
    double sum = 0;
    Nanos min;
    Nanos max;
    std::map<std::int64_t, std::int64_t> bins;
  };

  void finish(std::unordered_map<std::int64_t, Nanos>& begun, std::int64_t key,
              std::string_view name, Nanos t);

  std::vector<Histogram> histograms_;
  std::unordered_map<std::int64_t, Nanos> waiting_;  ///< By task.
  std::unordered_map<std::int64_t, Nanos> pending_;  ///< By callback.
  std::int64_t untimed_ = 0;
};

}  // namespace rcusim::report
