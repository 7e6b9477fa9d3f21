// Who advances `jiffies`, and when.
#pragma once

#include "core/types.hpp"

namespace rcusim::machine {

/// The kernel's code sees `jiffies`, not the clock. Only one CPU's tick advances it, so that
/// thousands do not fight over one lock, and a CPU that wakes with its tick stopped brings it up
/// to date. So a CPU that ticks just before the timekeeper sees the old value and fires its timers
/// a tick late, and a timekeeper with interrupts off stops time for every busy CPU.
class Timekeeper {
 public:
  /// It keeps `jiffies` up to date. `first` has the duty at boot, unless it is `no_cpu`.
  Timekeeper(Jiffies& jiffies, Nanos period, Jiffies at_boot, CpuId first)
      : jiffies_(jiffies),
        period_(period),
        at_boot_(at_boot),
        by_clock_(at_boot),
        next_at_(period),
        duty_(first) {
    jiffies_ = at_boot;
  }

  void advance_clock(Nanos now) {
    if (now < next_at_) return;
    by_clock_ = jiffy_at(now);
    next_at_ = start_of(by_clock_ + 1);
  }

  Jiffies at_boot() const { return at_boot_; }
  /// What `jiffies` would be if it were up to date.
  Jiffies by_clock() const { return by_clock_; }
  Jiffies jiffy_at(Nanos time) const { return at_boot_ + time / period_; }
  Nanos start_of(Jiffies jiffy) const { return period_ * (jiffy - at_boot_); }

  /// The kernel's tick_do_timer_cpu; `no_cpu` while every tick is stopped.
  CpuId duty() const { return duty_; }

  /// The kernel's tick_sched_do_timer(): the first CPU to tick takes a duty that nobody has.
  void tick(CpuId cpu) {
    if (duty_ == no_cpu) duty_ = cpu;
    if (duty_ == cpu) catch_up();
  }
  /// The kernel's tick_do_update_jiffies64().
  void catch_up() { jiffies_ = by_clock_; }
  /// The CPU stops its tick or goes offline.
  void relieve(CpuId cpu) {
    if (duty_ == cpu) duty_ = no_cpu;
  }

 private:
  Jiffies& jiffies_;
  Nanos period_;
  Jiffies at_boot_;
  Jiffies by_clock_;
  Nanos next_at_;
  CpuId duty_;
};

}  // namespace rcusim::machine
