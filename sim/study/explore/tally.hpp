// What part of a search has covered.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <string_view>

namespace rcusim::explore {

struct Tally {
  std::int64_t schedules = 0;
  std::int64_t left_out = 0;     ///< They would have repeated another.
  std::int64_t too_long = 0;     ///< Schedules that were run, but not all of whose branches were.
  std::set<std::string> probes;  ///< The rare paths that some schedule reached.
  std::int64_t unfinished = 0;   ///< Runs that ended with a wait or a callback still pending.

  Tally& operator+=(const Tally& other);
};

/// On one line.
std::string tally_json(const Tally& tally);
Tally parse_tally(std::string_view text);

}  // namespace rcusim::explore
