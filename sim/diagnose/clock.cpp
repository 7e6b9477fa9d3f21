#include "sim/diagnose/clock.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/kernel_config.hpp"

namespace rcusim::diagnose {
namespace {

constexpr std::array<std::int64_t, 4> common_rates{250, 1000, 100, 300};
/// Some architectures and vendors offer these. Only a measurement can establish one.
constexpr std::array<std::int64_t, 9> rare_rates{48, 64, 128, 200, 500, 600, 750, 1200, 2000};
/// Only the first few warnings are weighed, which keeps a log of thousands quick.
constexpr std::size_t most_weighed = 32;

double in_seconds(Nanos time) { return static_cast<double>(time.count) / 1e9; }
double real(std::int64_t number) { return static_cast<double>(number); }
bool within(double value, double of, double share) { return std::abs(value - of) <= share * of; }

/// Mainline's 21 s and distributions' 60 s, each 5 s longer under CONFIG_PROVE_RCU. Until 2.6.34 it
/// was fixed.
std::vector<std::int64_t> timeouts_for(const Warning& warning, const KnownSettings& known) {
  if (known.timeout) return {*known.timeout, *known.timeout + 5};
  if (warning.report.rcu_name == "RCU") return {10};
  return {21, 60, 26, 65};
}

/// The first warning is due after the timeout, and each repeat three timeouts and three jiffies
/// later; another CPU waits two more. Returns how many came before one of this age.
std::optional<std::int64_t> repeats_at(const Warning& warning, Jiffies timeout, double lateness) {
  const Jiffies usual_delay = std::max<Jiffies>(12, timeout / 1000);
  // Before warnings had g=, a repeat could add 30 jiffies.
  const Jiffies drift_per_repeat = warning.report.known.has(StallField::gp_seq) ? 8 : 32;
  constexpr std::int64_t most_repeats = 15;
  const Jiffies age = warning.report.age;
  if (age < timeout || age / timeout > 3 * most_repeats + 1) return std::nullopt;
  const std::int64_t repeats = (age - timeout) / (3 * timeout);
  const bool waits = warning.report.kind == "other" && warning.report.rcu_name != "RCU";
  const Jiffies late = age - (3 * repeats + 1) * timeout;
  const Jiffies least = repeats == 0                       ? 0
                        : warning.report.rcu_name == "RCU" ? 0
                                                           : 3 * repeats + (waits ? 2 : 0);
  const double most = real(usual_delay + drift_per_repeat * repeats) + lateness * real(timeout);
  return late >= least && real(late) <= most ? std::optional(repeats) : std::nullopt;
}

/// Any whole number of seconds may be configured, so only a punctual warning says which.
std::optional<std::int64_t> whole_timeout(const Warning& warning, std::int64_t hz) {
  const Jiffies age = warning.report.age;
  const Jiffies late = age % hz - (warning.report.kind == "other" ? 2 : 0);
  const bool fits = late >= 0 && late <= 2 && age / hz >= 3 && age / hz <= 200;
  return fits ? std::optional(age / hz) : std::nullopt;
}

/// The line with the age is often lost, since consoles show only urgent ones. But a CPU that
/// reports itself has usually had a tick for each jiffy, and a kthread has usually starved from the
/// start.
bool shows_timeout(const StallReport& report, Jiffies timeout) {
  const auto near = [&](Jiffies count) { return within(real(count), real(timeout), 0.005); };
  const auto cpus = named_cpus(report);
  return (!cpus.empty() && near(cpus.front()->ticks_this_gp)) ||
         (report.kthread.starved && near(report.starved_jiffies())) ||
         (report.late_timer && near(report.late_timer->overdue));
}

std::optional<double> seconds_between(const Warning& first, const Warning& second) {
  constexpr double day = 86'400;
  if (first.time && second.time) return in_seconds(*second.time - *first.time);
  if (!first.time_of_day || !second.time_of_day) return std::nullopt;
  const double apart = std::fmod(in_seconds(*second.time_of_day - *first.time_of_day) + day, day);
  return apart >= 30 ? std::optional(apart) : std::nullopt;  // Such clocks count whole seconds.
}

class HzFinder {
 public:
  HzFinder(const Log& log, const KnownSettings& known) : log_(log), known_(known) {
    for (const Warning& warning : log.warnings) {
      if (warning.boot != log.warnings.front().boot || warnings_.size() == most_weighed) break;
      warnings_.push_back(&warning);
    }
  }

  Clock find() {
    if (known_.hz) return {{*known_.hz}, "as given"};
    if (log_.boot.hz) measured(*log_.boot.hz, "by the delay loop's calibration");
    for_each(&HzFinder::measure);
    for_each(&HzFinder::rule_out);
    for_each(&HzFinder::fit_timeouts);
    for_each(&HzFinder::fit_loosely);
    return clock_;
  }

 private:
  void for_each(void (HzFinder::*weigh)(const Warning&)) {
    for (const Warning* warning : warnings_) (this->*weigh)(*warning);
  }

  /// Evidence that no value fits is set aside: a warning can be late, and a clock can be wrong.
  template <class Fits>
  void keep(std::string_view basis, const Fits& fits) {
    if (clock_.hz() || std::ranges::none_of(clock_.fitting, fits)) return;
    std::erase_if(clock_.fitting, [&](std::int64_t hz) { return !fits(hz); });
    if (clock_.hz()) clock_.basis = basis;
  }

  void measured(double rate, std::string_view basis) {
    keep(basis, [&](std::int64_t hz) { return within(rate, real(hz), 0.04); });
    for (const std::int64_t hz : rare_rates) {
      if (!clock_.hz() && within(rate, real(hz), 0.003)) clock_ = {{hz}, std::string(basis)};
    }
  }

  void measure(const Warning& warning) {
    const StallReport& report = warning.report;
    for (const Warning* earlier : warnings_) {
      if (earlier == &warning) break;
      const StallReport& before = earlier->report;
      if (!earlier->age() || !warning.age() || before.gp_seq != report.gp_seq ||
          before.rcu_name != report.rcu_name || earlier->is_normal() != warning.is_normal()) {
        continue;
      }
      const double apart = seconds_between(*earlier, warning).value_or(0);
      if (apart >= 1)
        measured((real(report.age) - real(before.age)) / apart, "by the time between repeats");
    }
    // The jiffies counter starts five minutes before its low word wraps.
    constexpr double wraps_at = 300;
    if (report.known.has(StallField::kthread_activity) && report.now != 0 && warning.time) {
      const double uptime = in_seconds(*warning.time);
      const double counted =
          report.now >= std::int64_t{1} << 31 ? real(report.now) - 0x1p32 : real(report.now);
      if (std::abs(uptime - wraps_at) > 60)
        measured(counted / (uptime - wraps_at), "by the jiffies counter and the timestamp");
    }
  }

  /// Scans come every so many jiffies, and since the timer wheel of 4.8 one jiffy later still.
  double scan_period(std::int64_t hz, bool late_wheel) const {
    return real(default_scan_interval(hz, log_.boot.possible_cpus.value_or(1)) +
                (late_wheel ? 1 : 0));
  }

  /// Empty if the interval is not the default one. A flood of callbacks shortens it.
  std::optional<double> jiffies_per_scan(const Warning& warning) const {
    constexpr std::int64_t overload = 20'000;
    const auto cpus = named_cpus(warning.report);
    if (known_.scan_interval_set || !warning.age() || cpus.empty() ||
        warning.report.callbacks >= overload)
      return std::nullopt;
    if (!cpus.front()->known.has(StallField::scans) || cpus.front()->scans <= 0)
      return std::nullopt;
    return real(warning.report.age) / real(cpus.front()->scans);
  }

  void rule_out(const Warning& warning) {
    const StallReport& report = warning.report;
    if (!warning.age() || !warning.is_normal()) return;
    const double age = real(report.age);
    keep("since no timeout is under 3 s", [&](std::int64_t hz) { return report.age >= 3 * hz; });
    if (const auto period = jiffies_per_scan(warning)) {
      keep("by the rate of scans", [&](std::int64_t hz) {
        return *period > 0.9 * scan_period(hz, !warning.counts_whole_periods);
      });
    }
    if (report.known.has(StallField::next_fqs) && !known_.scan_interval_set) {
      keep("by jiffies_till_next_fqs", [&](std::int64_t hz) {
        return real(report.jiffies_till_next_fqs) >= scan_period(hz, false);
      });
    }
    if (warning.time && *warning.time > seconds(3)) {
      keep("since the stall is no older than the boot",
           [&](std::int64_t hz) { return age / real(hz) <= in_seconds(*warning.time) + 1; });
    }
    for (const StallReport::Cpu* cpu : named_cpus(report)) {
      if (!cpu->cputime || cpu->cputime->window_ms <= 0) continue;
      // The table covers the second half of the timeout, and all the time since.
      keep("by the window of the CPU-time table", [&](std::int64_t hz) {
        const double share = real(cpu->cputime->window_ms) / 1000 * real(hz) / age;
        return within(share, 0.5, 0.06) || (share > 0.86 && share < 1);
      });
    }
  }

  std::string_view timeout_basis() const {
    return known_.timeout ? "by the age and the configured timeout"
                          : "if the timeout is a usual one";
  }
  template <class Fits>
  bool has_timeout(const Warning& warning, std::int64_t hz, const Fits& fits) const {
    return std::ranges::any_of(timeouts_for(warning, known_),
                               [&](std::int64_t timeout) { return fits(timeout * hz); });
  }
  template <class Fits>
  void keep_timeouts(const Warning& warning, const Fits& fits) {
    keep(timeout_basis(), [&](std::int64_t hz) { return has_timeout(warning, hz, fits); });
  }
  bool is_on_time(const Warning& warning, std::int64_t hz) const {
    return has_timeout(
        warning, hz, [&](Jiffies timeout) { return repeats_at(warning, timeout, 0).has_value(); });
  }
  bool scans_at_rate(const Warning& warning, std::int64_t hz) const {
    double period = jiffies_per_scan(warning).value_or(0);
    const double starved = warning.report.kthread.starved
                               ? real(warning.report.starved_jiffies()) / real(warning.report.age)
                               : 0;
    if (starved < 0.9 && !within(period, scan_period(hz, true), 0.03)) period *= 1 - starved;
    return within(period, scan_period(hz, true), 0.03) ||
           (warning.counts_whole_periods && within(period, scan_period(hz, false), 0.03));
  }

  void fit_timeouts(const Warning& warning) {
    if (!warning.age()) return;
    const Jiffies age = warning.report.age;
    if (warning.is_normal()) {
      const auto is_due = [&](std::int64_t hz) { return is_on_time(warning, hz); };
      keep(timeout_basis(),
           [&](std::int64_t hz) { return is_due(hz) && scans_at_rate(warning, hz); });
      // An unusual timeout is believed if the scans bear it out.
      if (!known_.timeout)
        keep("by the rate of scans",
             [&](std::int64_t hz) { return age % hz <= 12 && scans_at_rate(warning, hz); });
      return keep(timeout_basis(), is_due);
    }
    // An expedited wait is a timer, which fires a tick late, or an eighth late if it is long.
    const auto ends_wait = [&](Jiffies timeout) {
      return age > timeout && age <= timeout + 1 + timeout / 63 * 8;
    };
    const std::int64_t ms = known_.exp_timeout_ms.value_or(20);
    keep(known_.exp_timeout_ms ? "by the age and the configured timeout"
                               : "if the timeout is Android's 20 ms",
         [&](std::int64_t hz) { return ends_wait(std::max<Jiffies>(2, (ms * hz + 999) / 1000)); });
    if (std::ranges::none_of(warnings_, &Warning::is_normal)) keep_timeouts(warning, ends_wait);
  }

  void fit_loosely(const Warning& warning) {
    if (!warning.is_normal()) return;
    const StallReport& report = warning.report;
    if (!warning.age()) {
      return keep_timeouts(warning,
                           [&](Jiffies timeout) { return shows_timeout(report, timeout); });
    }
    keep("by the rate of scans", [&](std::int64_t hz) { return scans_at_rate(warning, hz); });
    if (&warning == warnings_.front()) {
      keep("if this is a first warning and the timeout a usual one", [&](std::int64_t hz) {
        return has_timeout(warning, hz, [&](Jiffies timeout) {
          return report.age >= timeout && report.age <= timeout + 2;
        });
      });
    }
    for (const Clue& clue : log_.clues) {
      if (clue.kind != Clue::Kind::silence) continue;
      keep("by a gap in the timestamps as long as the stall", [&](std::int64_t hz) {
        return within(in_seconds(clue.length), real(report.age) / real(hz), 0.001);
      });
    }
    const auto is_due = [&](std::int64_t hz) { return is_on_time(warning, hz); };
    if (std::ranges::any_of(clock_.fitting, is_due)) return;
    if (std::ranges::none_of(clock_.fitting, [&](std::int64_t hz) {
          return whole_timeout(warning, hz).has_value();
        })) {
      return keep_timeouts(
          warning, [&](Jiffies timeout) { return repeats_at(warning, timeout, 0.04) == 0; });
    }
    keep("since only then is the age a whole number of seconds",
         [&](std::int64_t hz) { return whole_timeout(warning, hz).has_value(); });
  }

  const Log& log_;
  const KnownSettings& known_;
  std::vector<const Warning*> warnings_;
  Clock clock_{{common_rates.begin(), common_rates.end()}};
};

}  // namespace

Clock infer_clock(const Log& log, const KnownSettings& known) {
  return HzFinder(log, known).find();
}

Timing timing_of(const Warning& warning, const Clock& clock, const KnownSettings& known) {
  using Verdict = Timing::Verdict;
  if (!warning.is_normal() || !warning.age()) return {.timeout = known.timeout};
  const std::vector<std::int64_t> timeouts = timeouts_for(warning, known);
  for (const double lateness : {0.0, 0.04}) {
    for (const std::int64_t hz : clock.fitting) {
      for (const std::int64_t timeout : timeouts) {
        const auto repeats = repeats_at(warning, timeout * hz, lateness);
        if (!repeats) continue;
        return {Verdict::on_time, hz == clock.assumed_hz() ? std::optional(timeout) : known.timeout,
                *repeats};
      }
    }
  }
  if (known.timeout) return {Verdict::late, known.timeout};
  for (const std::int64_t hz : clock.fitting) {
    // Any timeout may have been configured, and a busy CPU reports a few jiffies late.
    if (warning.report.age % hz > 12 || warning.report.age / hz > 1300) continue;
    return {whole_timeout(warning, hz) ? Verdict::on_time : Verdict::unknown,
            whole_timeout(warning, clock.assumed_hz())};
  }
  return {Verdict::late};
}

}  // namespace rcusim::diagnose
