// Durations as people write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/types.hpp"

namespace rcusim {

/// Reads `1.5ms`, `10 us` or, given `hz`, `3 jiffies`, to the nearest nanosecond. Throws InputError
/// with the cause and the fix, but not the place.
Nanos parse_duration(std::string_view text, std::optional<std::int64_t> hz = std::nullopt);

/// Exact, so that it reads back: `1.5ms`, `337ns`.
std::string format_duration(Nanos duration);

/// To three digits, for people: `14.3 ms`.
std::string rounded_duration(Nanos duration);

}  // namespace rcusim
