#include "core/srcu/pacing.hpp"

#include <algorithm>
#include <utility>

namespace rcusim::srcu {
namespace {

constexpr std::int64_t default_retry_us = 5;

/// A pass asks for the delay twice, so this is meant to allow a jiffy of polling.
std::int64_t default_ration_of_scan(std::int64_t hz) {
  return std::clamp<std::int64_t>(2'000'000 / hz / default_retry_us, 3, 1000);
}

}  // namespace

Pacing::Pacing(const KernelConfig& config, bool backs_off)
    : backs_off_(backs_off),
      retry_delay_(microseconds(config.srcu_retry_check_delay.value_or(default_retry_us))),
      ration_of_scan_(config.srcu_max_nodelay_phase.value_or(default_ration_of_scan(config.hz))),
      ration_of_jiffy_(config.srcu_max_nodelay.value_or(
          std::max<std::int64_t>(100, default_ration_of_scan(config.hz)))) {}

void Pacing::grace_period_began(Jiffies now) {
  began_ = now;
  undelayed_in_scan_ = 0;
}

Jiffies Pacing::delay(bool expedited, Jiffies now) {
  const Jiffies base = expedited ? 0 : interval;
  if (!backs_off_ || !began_) return base;
  const Jiffies overdue = std::max<Jiffies>(0, now - *began_ - 1);
  if (base + overdue != 0) return std::min(base + overdue, longest_interval);
  return ++undelayed_in_scan_ > ration_of_scan_ ? interval : 0;
}

Jiffies Pacing::delay_of_next_pass(bool expedited, Jiffies now) {
  const Jiffies wanted = delay(expedited, now);
  if (!backs_off_ || wanted != 0) {
    undelayed_in_jiffy_ = 0;
    return wanted;
  }
  // A jiffy's first undelayed pass is always allowed.
  if (std::exchange(counted_jiffy_, now) != now) {
    undelayed_in_jiffy_ = 1;
    return 0;
  }
  return ++undelayed_in_jiffy_ > ration_of_jiffy_ ? interval : 0;
}

}  // namespace rcusim::srcu
