// Works out HZ and the stall timeout, which no warning prints.
#pragma once

#include "sim/diagnose/log.hpp"

namespace rcusim::diagnose {

/// From the user, or from the boot line in the log.
struct KnownSettings {
  std::optional<std::int64_t> hz;
  std::optional<std::int64_t> timeout;  ///< Seconds.
  std::optional<std::int64_t> exp_timeout_ms;
  bool scan_interval_set = false;
};

struct Clock {
  std::vector<std::int64_t> fitting;  ///< The values of HZ that fit, commonest first. Never empty.
  std::string basis;                  ///< Why only one does, to follow "HZ is 250, ".

  std::optional<std::int64_t> hz() const {
    return fitting.size() == 1 ? std::optional(fitting.front()) : std::nullopt;
  }
  /// What to simulate with.
  std::int64_t assumed_hz() const { return fitting.front(); }
};

Clock infer_clock(const Log& log, const KnownSettings& known);

/// How a normal warning's age stands to the timeout.
struct Timing {
  enum class Verdict : std::uint8_t { unknown, on_time, late };

  Verdict verdict = Verdict::unknown;
  std::optional<std::int64_t> timeout;  ///< Seconds, if one fits at the assumed HZ.
  std::int64_t earlier_warnings = 0;    ///< How many this one repeats.
};

Timing timing_of(const Warning& warning, const Clock& clock, const KnownSettings& known);

}  // namespace rcusim::diagnose
