// Groups the warnings that tell of one stall.
#pragma once

#include "sim/diagnose/log.hpp"

namespace rcusim::diagnose {

/// Points into a Log, in order.
using Episode = std::vector<const Warning*>;

/// A warning joins an earlier one if it is about the same grace period, or blames the same CPU or
/// task for a time that overlaps.
std::vector<Episode> group_episodes(const Log& log, std::int64_t hz);

}  // namespace rcusim::diagnose
