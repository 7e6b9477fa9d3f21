// Two traces' figures side by side, and which differences are beyond noise.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "sim/report/compare/profile.hpp"

namespace rcusim::report {

enum class Verdict : std::uint8_t { untested, too_few, noise, beyond_noise };

/// One number from each trace.
struct Contrast {
  std::string name;
  std::array<std::optional<double>, 2> values;
  std::optional<double> chance;  ///< Of so large a difference, were the two systems the same.
  Verdict verdict = Verdict::untested;

  /// The second over the first, less one.
  std::optional<double> change() const;
};

struct ComparedFigure {
  std::string name;
  bool is_time = true;
  std::array<std::int64_t, 2> counts{};
  std::vector<Contrast> statistics;  ///< mean, p50, p99 and max.
};

struct CompareOptions {
  std::optional<double> threshold;   ///< How much a time may grow, as a fraction.
  std::vector<std::string> figures;  ///< Only these; all if empty.
};

struct Comparison {
  std::array<std::string, 2> names;
  std::array<Nanos, 2> lengths;
  std::vector<ComparedFigure> figures;
  /// Shares of the grace periods: by the CPU that reported last, and by what it was doing.
  std::vector<Contrast> last_cpus;
  std::vector<Contrast> last_doing;
  std::optional<double> threshold;
  std::vector<std::string> regressions;  ///< What broke the threshold, as sentences.
  std::vector<std::string> notes;
};

/// The chance that two traces of one system show any difference as beyond noise is about this.
inline constexpr double false_alarm_rate = 0.01;

/// Throws InputError if the traces have no figure in common, or lack a chosen one, or are too short
/// for the threshold ever to fail.
Comparison compare_profiles(const Profile& first, const Profile& second,
                            const CompareOptions& options);

/// For people: safe for a terminal.
std::string to_text(const Comparison& comparison);
/// One JSON object on one line.
std::string to_json(const Comparison& comparison);

}  // namespace rcusim::report
