// How long SRCU's work item waits between scans.
//
// Readers tell nobody when they leave, so the updater must poll. Polling at once ends a grace
// period soonest, but burns a CPU for as long as a reader sleeps. Linux 5.4 does just that when
// expedited. With `srcu_backoff`, undelayed tries are rationed and the delay grows with the grace
// period's age; the price is that the end of a long reader is noticed late.
#pragma once

#include <optional>

#include "core/kernel_config.hpp"

namespace rcusim::srcu {

class Pacing {
 public:
  /// The kernel's SRCU_INTERVAL and SRCU_MAX_INTERVAL.
  static constexpr Jiffies interval = 1;
  static constexpr Jiffies longest_interval = 10;

  Pacing(const KernelConfig& config, bool backs_off);

  /// Between two sums of one pass.
  Nanos retry_delay() const { return retry_delay_; }

  void grace_period_began(Jiffies now);
  void second_scan_began() { undelayed_in_scan_ = 0; }
  void grace_period_ended() { began_.reset(); }

  /// The kernel's srcu_get_delay(). Each answer of 0 during a scan uses up some of its ration.
  Jiffies delay(bool expedited, Jiffies now);
  /// The same for the work item's next pass, which is also rationed by the jiffy.
  Jiffies delay_of_next_pass(bool expedited, Jiffies now);

 private:
  bool backs_off_;
  Nanos retry_delay_;
  std::int64_t ration_of_scan_;
  std::int64_t ration_of_jiffy_;

  std::optional<Jiffies> began_;  ///< The grace period in progress.
  std::int64_t undelayed_in_scan_ = 0;
  Jiffies counted_jiffy_ = 0;
  std::int64_t undelayed_in_jiffy_ = 0;
};

}  // namespace rcusim::srcu
