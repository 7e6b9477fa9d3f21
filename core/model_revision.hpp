// Which model a recorded run came from.
#pragma once

namespace rcusim {

/// Rises whenever the same scenario would give other events.
inline constexpr int model_revision = 2;

}  // namespace rcusim
