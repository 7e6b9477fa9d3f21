#include "sim/stats/histogram.hpp"

namespace rcusim {

std::int64_t Histogram::percentile(std::int64_t percent) const {
  std::int64_t rank = (count_ * percent + 99) / 100;
  std::int64_t bucket = 0;
  while ((rank -= buckets_[bucket]) > 0) ++bucket;
  const std::int64_t shift = std::max<std::int64_t>(0, (bucket >> fine_bits) - 1);
  const std::int64_t lowest = (bucket - (shift << fine_bits)) << shift;
  return std::clamp(lowest + (std::int64_t{1} << shift) / 2, min_, max_);
}

Distribution Histogram::distribution() const {
  if (count_ == 0) return {};
  return {.count = count_,
          .min = min_,
          .mean = static_cast<std::int64_t>(sum_ / static_cast<std::uint64_t>(count_)),
          .p50 = percentile(50),
          .p99 = percentile(99),
          .max = max_};
}

}  // namespace rcusim
