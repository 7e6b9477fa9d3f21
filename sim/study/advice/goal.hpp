// What advice can aim for.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace rcusim::study {

/// Less is better for each.
enum class Goal : std::uint8_t { latency, jitter, cpu };

inline constexpr std::array<std::string_view, 3> goal_names{"latency", "jitter", "cpu"};

template <class T>
using PerGoal = std::array<T, goal_names.size()>;

constexpr std::size_t goal_index(Goal goal) { return static_cast<std::size_t>(goal); }

}  // namespace rcusim::study
