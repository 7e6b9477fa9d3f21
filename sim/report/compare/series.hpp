// Samples from one trace, kept so that their noise can be judged.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>

#include "core/types.hpp"

namespace rcusim::report {

/// An average, and how well it is known.
struct Measure {
  double value = 0;
  double spread = 0;  ///< The variance of one sample.
  double noise = 0;   ///< The variance of `value`.
  std::int64_t samples = 0;
  std::int64_t stretches = 0;  ///< Of time, with samples in them.
};

/// Neighbouring samples are not independent: one slow grace period delays a thousand callbacks.
/// Counting each as evidence would make any difference look certain. So the trace's time is cut
/// into at most 64 equal stretches, and noise is judged by how much those differ from each other.
class Series {
 public:
  /// `t` counts from the trace's first event. Values under 256 are kept exactly, larger ones to 1%.
  void add(Nanos t, std::int64_t value);
  /// The same for a name, such as a CPU's number, which is never rounded.
  void add_exact(Nanos t, std::int64_t value);
  /// Widens the stretches for a trace of this length, so that a lone burst counts once.
  void cover(Nanos length);

  std::int64_t count() const { return count_; }
  std::int64_t max() const { return max_; }
  std::int64_t percentile(std::int64_t percent) const;
  /// How often each value was kept.
  std::map<std::int64_t, std::int64_t> counts() const;

  Measure mean() const;
  /// The fraction of the samples that pass the test.
  Measure share(const std::function<bool(std::int64_t)>& test) const;

 private:
  static constexpr std::int64_t most_stretches = 64;

  struct Stretch {
    std::int64_t count = 0;
    double sum = 0;
    std::map<std::int64_t, std::int64_t> values;
  };

  void record(Nanos t, std::int64_t value, std::int64_t kept);
  Measure average(const std::function<double(const Stretch&)>& sum_of) const;

  std::map<std::int64_t, Stretch> stretches_;
  std::int64_t width_ = 1;
  std::int64_t count_ = 0;
  std::int64_t min_ = 0;
  std::int64_t max_ = 0;
  double squares_ = 0;
};

/// The chance of so large a difference between two traces of the same system, by Welch's test.
/// Empty if there are too few samples to tell.
std::optional<double> chance_of_difference(const Measure& first, const Measure& second);

}  // namespace rcusim::report
