// The machine and the kernel that a log came from, as far as the log and the user tell.
#pragma once

#include "sim/diagnose/clock.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim::diagnose {

/// What the user knows. Each overrules the log.
struct Hints {
  std::optional<std::int64_t> hz;
  std::optional<std::string> kconfig;  ///< A path.
  std::optional<std::string> cmdline;  ///< The text.
};

struct Configuration {
  KnownSettings known;
  std::optional<std::string> version;  ///< From the heading of the .config.
  KernelConfig kernel;
};

/// Throws InputError if a hint is bad. A bad boot line in the log is only noted.
Configuration read_configuration(const Log& log, const Hints& hints,
                                 std::vector<std::string>& notes);

/// A scenario with no load, on the modelled version nearest to the log's.
Scenario base_scenario(const Log& log, const Warning& warning, const Configuration& configuration,
                       std::int64_t hz, std::vector<std::string>& notes);

}  // namespace rcusim::diagnose
