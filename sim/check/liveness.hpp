// What has begun and not yet finished.
#pragma once

#include <map>

#include "sim/check/conservation.hpp"

namespace rcusim::check {

/// Unfinished work is not wrong in itself. The run says when it has become so.
class LivenessChecker {
 public:
  LivenessChecker(std::optional<Nanos> gp_deadline, Findings& findings,
                  ConservationChecker& callbacks)
      : gp_deadline_(gp_deadline), findings_(findings), callbacks_(callbacks) {}

  /// Its `start` or `end`.
  void on(const Record& at, const event::GracePeriod& step);
  void on(const Record& at, const event::Wait& wait);

  /// Reports a grace period that has outlived `gp_deadline`.
  void check_deadline(Nanos now) {
    if (gp_deadline_) report_overdue(now);
  }

  bool work_pending() const {
    return callbacks_.pending() != 0 || !waits_.empty() || !grace_periods_.empty();
  }
  std::int64_t unfinished_waits() const { return std::ssize(waits_); }
  /// The oldest of the waits, grace periods and callbacks. Of equals, the first in that order.
  std::optional<Pending> oldest_pending();
  /// Reports all that is pending. `why` says why it is too late; `task` may name one that is late.
  void give_up(Nanos now, const std::string& why, const std::string& task, CpuId cpu);

  /// If set, names a reader of the scope that began before that time, or gives nothing.
  std::function<std::string(const Scope&, Nanos)> describe_reader_before;

 private:
  struct Begun {
    std::string what;
    Nanos t;
    CpuId cpu = 0;
    Scope scope;
  };

  void report_overdue(Nanos now);
  /// A clause about the reader that holds a grace period up, if one does.
  std::string blame(const Begun& grace_period) const;

  std::optional<Nanos> gp_deadline_;
  Findings& findings_;
  ConservationChecker& callbacks_;
  Scope latest_scope_;
  std::map<std::pair<Flavor, std::string_view>, Begun> grace_periods_;
  std::map<std::int32_t, Begun> waits_;
};

}  // namespace rcusim::check
