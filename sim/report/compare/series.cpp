#include "sim/report/compare/series.hpp"

#include <algorithm>
#include <bit>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

namespace rcusim::report {
namespace {

/// With fewer stretches than this, their scatter says too little about the noise.
constexpr std::int64_t least_stretches = 5;

/// The middle of the values that share these eight leading bits.
std::int64_t to_one_percent(std::int64_t value) {
  const int dropped = std::max(0, 56 - std::countl_zero(static_cast<std::uint64_t>(value)));
  return (value >> dropped << dropped) + (std::int64_t{1} << dropped >> 1);
}

}  // namespace

void Series::add(Nanos t, std::int64_t value) {
  value = std::max<std::int64_t>(value, 0);
  record(t, value, to_one_percent(value));
}

void Series::add_exact(Nanos t, std::int64_t value) { record(t, value, value); }

void Series::record(Nanos t, std::int64_t value, std::int64_t kept) {
  cover(t);
  Stretch& stretch = stretches_[std::max<std::int64_t>(t.count, 0) / width_];
  ++stretch.count;
  ++stretch.values[kept];
  stretch.sum += static_cast<double>(value);
  squares_ += static_cast<double>(value) * static_cast<double>(value);
  min_ = count_++ == 0 ? value : std::min(min_, value);
  max_ = std::max(max_, value);
}

void Series::cover(Nanos length) {
  while (length.count / width_ >= most_stretches) {
    std::map<std::int64_t, Stretch> wider;
    for (const auto& [index, stretch] : stretches_) {
      Stretch& pair = wider[index / 2];
      pair.count += stretch.count;
      pair.sum += stretch.sum;
      for (const auto& [value, count] : stretch.values) pair.values[value] += count;
    }
    stretches_ = std::move(wider);
    width_ *= 2;
  }
}

std::map<std::int64_t, std::int64_t> Series::counts() const {
  std::map<std::int64_t, std::int64_t> all;
  for (const auto& [index, stretch] : stretches_) {
    for (const auto& [value, count] : stretch.values) all[value] += count;
  }
  return all;
}

std::int64_t Series::percentile(std::int64_t percent) const {
  std::int64_t rank = (count_ * percent + 99) / 100;
  for (const auto& [value, count] : counts()) {
    rank -= count;
    if (rank <= 0) return std::clamp(value, min_, max_);
  }
  return 0;
}

/// The variance of a ratio of two sums, with each stretch as one observation.
Measure Series::average(const std::function<double(const Stretch&)>& sum_of) const {
  Measure measure{.samples = count_, .stretches = std::ssize(stretches_)};
  if (count_ == 0) return measure;
  const auto samples = static_cast<double>(count_);
  for (const auto& [index, stretch] : stretches_) measure.value += sum_of(stretch);
  measure.value /= samples;
  for (const auto& [index, stretch] : stretches_) {
    const double excess = sum_of(stretch) - measure.value * static_cast<double>(stretch.count);
    measure.noise += excess * excess / (samples * samples);
  }
  const auto stretches = static_cast<double>(measure.stretches);
  if (measure.stretches > 1) measure.noise *= stretches / (stretches - 1);
  return measure;
}

Measure Series::mean() const {
  Measure measure = average([](const Stretch& stretch) { return stretch.sum; });
  if (count_ == 0) return measure;
  const double mean_square = squares_ / static_cast<double>(count_);
  measure.spread = std::max(0.0, mean_square - measure.value * measure.value);
  return measure;
}

/// Stretches that all agree show no noise, though the next sample might have differed. The noise
/// is therefore at least that of coin tosses, with one more toss on either side.
Measure Series::share(const std::function<bool(std::int64_t)>& test) const {
  Measure measure = average([&](const Stretch& stretch) {
    std::int64_t passed = 0;
    for (const auto& [value, count] : stretch.values) passed += test(value) ? count : 0;
    return static_cast<double>(passed);
  });
  const auto samples = static_cast<double>(count_);
  const double cautious = (measure.value * samples + 1) / (samples + 2);
  measure.spread = cautious * (1 - cautious);
  measure.noise = std::max(measure.noise, measure.spread / (samples + 2));
  return measure;
}

std::optional<double> chance_of_difference(const Measure& first, const Measure& second) {
  const auto [few, many] = std::minmax(
      first, second, [](const Measure& a, const Measure& b) { return a.stretches < b.stretches; });
  if (few.stretches == 0 || many.stretches < least_stretches) return std::nullopt;
  const auto few_count = static_cast<double>(few.stretches);
  const auto many_count = static_cast<double>(many.stretches);

  // A slowdown can leave one trace with a handful of samples. They are judged by the other's
  // spread.
  const bool handful = few.stretches < least_stretches;
  const double few_noise = handful ? many.spread / few_count : few.noise;
  const double noise = few_noise + many.noise;
  if (noise <= 0) return first.value == second.value ? 1 : 0;
  const double freedom = handful ? many_count - 1
                                 : noise * noise /
                                       (few_noise * few_noise / (few_count - 1) +
                                        many.noise * many.noise / (many_count - 1));
  const double t = std::abs(first.value - second.value) / std::sqrt(noise);
  return 2 * boost::math::cdf(boost::math::complement(boost::math::students_t(freedom), t));
}

}  // namespace rcusim::report
