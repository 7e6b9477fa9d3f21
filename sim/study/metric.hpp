// The figures that a study takes from each run's summary.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/study/statistics.hpp"

namespace rcusim::study {

enum class Unit : std::uint8_t { count, nanoseconds, fraction };

struct Metric {
  /// Dotted, into the summary. Beside what is there, `locks.leaf` is the last level, an array has
  /// a `count`, and `cpus.rcu_share` is the part of each CPU's time that RCU takes.
  std::string path;
  std::string label;  ///< A few words.
  Unit unit = Unit::count;
};

/// The figures that fanouts bear on. Less is better for each.
const std::vector<Metric>& standard_metrics();

/// A standard metric, or else one that is labelled with its path.
Metric metric_at(std::string_view path);

/// The JSON text at a dotted path of well-formed JSON; empty if there is nothing there.
std::optional<std::string> json_at(std::string_view json, std::string_view path);

/// Empty if the run has no such figure, as with the mean of no waits. `cpus` is the machine's.
std::optional<double> measure(std::string_view summary, std::string_view path, std::int64_t cpus);

/// To three digits, with the margin if there is one: `14.3 ± 0.2 ms`. `-` without samples.
std::string estimate_text(const Estimate& estimate, Unit unit);

/// `{"n", "mean", "ci95"}`, the last being the margin.
std::string estimate_json(const Estimate& estimate);

}  // namespace rcusim::study
