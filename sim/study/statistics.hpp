// Means over seeds, and how far to trust them.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace rcusim::study {

/// The mean of independent samples, gathered in constant memory.
class Estimate {
 public:
  void add(double sample);

  std::int64_t count() const { return count_; }
  /// 0 without samples.
  double mean() const { return mean_; }
  /// Half the width of Student's 95% confidence interval. It takes two samples to have one.
  std::optional<double> margin() const;
  /// The interval leaves out zero. For a mean of differences: there is a difference.
  bool differs_from_zero() const;

 private:
  std::int64_t count_ = 0;
  double mean_ = 0;
  double squared_deviations_ = 0;
};

/// The indices, ascending, of the options that no other one beats. Each option lists the same
/// costs; it is beaten by one that costs no more in all of them and less in some.
std::vector<std::size_t> trade_off_front(const std::vector<std::vector<double>>& options);

}  // namespace rcusim::study
