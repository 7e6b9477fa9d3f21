// A distribution of times in bounded memory.
#pragma once

#include <algorithm>
#include <bit>

#include "sim/engine/random.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim {

/// Each power of two has 64 buckets, so the middle of one is within 0.8% of all that it holds.
/// The count, extremes and mean are exact.
class Histogram {
 public:
  void add(Nanos time) {
    const auto value = static_cast<std::uint64_t>(time.count);
    const int shift = 64 - std::countl_zero(value >> (fine_bits + 1));
    const std::size_t bucket = (static_cast<std::size_t>(shift) << fine_bits) + (value >> shift);
    if (bucket >= buckets_.size()) buckets_.resize(bucket + 1);
    ++buckets_[bucket];
    ++count_;
    sum_ += value;
    min_ = std::min(min_, time.count);
    max_ = std::max(max_, time.count);
  }

  Distribution distribution() const;

 private:
  static constexpr int fine_bits = 6;

  std::int64_t percentile(std::int64_t percent) const;

  std::vector<std::int64_t> buckets_;
  std::int64_t count_ = 0;
  std::int64_t min_ = INT64_MAX;
  std::int64_t max_ = 0;
  engine::Wide sum_ = 0;
};

}  // namespace rcusim
