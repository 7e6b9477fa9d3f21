// From a log to its likely causes: each theory is run, and the one whose warning agrees best wins.
#pragma once

#include <memory>

#include "sim/diagnose/machine_guess.hpp"
#include "sim/diagnose/trial.hpp"

namespace rcusim::diagnose {

struct RankedCause {
  Cause cause = Cause::kernel_loop;
  double score = 0;  ///< Only differences mean anything: 1 is about one telling field.
  bool tied_with_first = false;
  std::vector<std::string> evidence;
  std::vector<std::string> next_steps;
  std::string how_to_decide;  ///< Between this and the first, or the first and the second, if tied.
};

struct Diagnosis {
  std::shared_ptr<const Log> log;  ///< The episodes point into it.
  Clock clock;
  std::vector<Episode> episodes;

  // The rest concerns the first episode.
  const Warning* judged = nullptr;  ///< Its most telling warning.
  Symptoms symptoms;
  Timing timing;
  std::vector<RankedCause> causes;    ///< Likeliest first.
  std::optional<Trial> reproduction;  ///< Of its first warning, by the likeliest cause.
  std::vector<std::string> notes;     ///< Every assumption that was made.

  /// In seconds. One that rests on an assumed HZ is not known.
  std::optional<std::int64_t> known_timeout() const {
    return clock.hz() ? timing.timeout : std::nullopt;
  }
};

Diagnosis diagnose(Log log, const Hints& hints = {});

std::string to_json(const Diagnosis& diagnosis);
/// About a screen.
std::string to_text(const Diagnosis& diagnosis);
/// The reproduction as a scenario file with comments. There must be one.
std::string to_scenario_file(const Diagnosis& diagnosis);

}  // namespace rcusim::diagnose
