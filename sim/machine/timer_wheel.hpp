// One CPU's kernel timers.
#pragma once

#include <algorithm>

#include "core/platform/platform.hpp"

namespace rcusim::machine {

/// The jiffy at which Linux's timer wheel fires a timer set for `expires`. It never fires early, so
/// it rounds up past `expires`: to the next jiffy, or for distant timers to a multiple of 8, 64,
/// ...
constexpr Jiffies wheel_expiry(Jiffies now, Jiffies expires) {
  Jiffies granule = 1;
  while (expires - now >= 63 * granule) granule *= 8;
  return (expires / granule + 1) * granule;
}

class TimerWheel {
 public:
  Jiffies next_expiry() const { return next_expiry_; }

  /// Of timers with one expiry, the last to be added runs first, as in a bucket of Linux's wheel.
  void add(Timer& timer) {
    const auto later = [&](const Timer* other) { return other->expiry >= timer.expiry; };
    timers_.insert(std::partition_point(timers_.begin(), timers_.end(), later), &timer);
    next_expiry_ = timers_.back()->expiry;
  }

  void remove(Timer& timer) {
    if (timers_.back() == &timer) {
      timers_.pop_back();
    } else {
      std::erase(timers_, &timer);
    }
    next_expiry_ = timers_.empty() ? forever : timers_.back()->expiry;
    timer.cpu = no_cpu;
  }

  /// Takes out the earliest timer if it is due by `now`.
  Timer* pop(Jiffies now) {
    if (timers_.empty() || next_expiry_ > now) return nullptr;
    Timer* timer = timers_.back();
    remove(*timer);
    return timer;
  }

 private:
  Jiffies next_expiry_ = forever;
  std::vector<Timer*> timers_;  ///< Latest first.
};

}  // namespace rcusim::machine
