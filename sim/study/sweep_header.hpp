// Which runs a sweep consists of: the first line of its file.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sim/study/json_text.hpp"
#include "sim/study/shard.hpp"

namespace rcusim::study {

inline constexpr int sweep_format_version = 1;
inline constexpr std::int64_t max_sweep_points = 100'000;
inline constexpr std::int64_t max_sweep_runs = 10'000'000;

struct Axis {
  std::string key;
  std::vector<std::string> values;  ///< JSON text.

  friend bool operator==(const Axis&, const Axis&) = default;
};

/// Points are numbered with the last axis changing fastest, and runs with the seed faster still.
struct SweepHeader {
  int model = 0;
  std::string scenario = "null";  ///< JSON text: resolved at the first point that can exist.
  std::vector<Axis> axes;
  std::vector<std::int64_t> only;  ///< If any, the sweep has just these points of the axes' grid.
  std::uint64_t first_seed = 1;
  std::int64_t seeds = 1;
  std::string fingerprint;  ///< Of every point's resolved scenario.
  Shard shard;

  /// Of the whole sweep, whatever the shard. Throw InputError past the limits.
  std::int64_t points() const;
  std::int64_t runs() const;

  /// The value of each axis.
  JsonFields point(std::int64_t index) const;
  JsonFields point_of_run(std::int64_t run) const { return point(run / seeds); }
  /// Every point has the same seeds, unless `seed` is itself an axis.
  std::uint64_t seed_of_run(std::int64_t run) const;
};

/// On one line, without a newline.
std::string header_json(const SweepHeader& header);

/// Whether a file that starts with this line is a sweep.
bool is_sweep_header(std::string_view line);

/// Throws trace::Malformed, or InputError past the limits.
SweepHeader parse_sweep_header(std::string_view line);

}  // namespace rcusim::study
