#include "sim/study/statistics.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>

namespace rcusim::study {

// Welford's update, which stays accurate when the spread is tiny beside the mean.
void Estimate::add(double sample) {
  const double step = sample - mean_;
  mean_ += step / static_cast<double>(++count_);
  squared_deviations_ += step * (sample - mean_);
}

std::optional<double> Estimate::margin() const {
  if (count_ < 2) return std::nullopt;
  const auto samples = static_cast<double>(count_);
  const double t = boost::math::quantile(boost::math::students_t(samples - 1), 0.975);
  return t * std::sqrt(squared_deviations_ / (samples - 1) / samples);
}

bool Estimate::differs_from_zero() const {
  const std::optional<double> half_width = margin();
  return half_width && std::abs(mean_) > *half_width;
}

std::vector<std::size_t> trade_off_front(const std::vector<std::vector<double>>& options) {
  // In this order an option can be beaten only by an earlier one, and then by one on the front.
  std::vector<std::size_t> order(options.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return options[a] < options[b]; });

  std::vector<std::size_t> front;
  for (const std::size_t index : order) {
    const std::vector<double>& costs = options[index];
    const auto beats_it = [&](std::size_t rival) {
      return options[rival] != costs &&
             std::equal(costs.begin(), costs.end(), options[rival].begin(), std::greater_equal());
    };
    if (std::none_of(front.rbegin(), front.rend(), beats_it)) front.push_back(index);
  }
  std::sort(front.begin(), front.end());
  return front;
}

}  // namespace rcusim::study
