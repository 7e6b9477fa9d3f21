// What the tables of keys share.
#pragma once

#include <array>

#include "core/tree/geometry.hpp"
#include "sim/scenario/keys.hpp"

namespace rcusim::key_parts {

template <std::size_t N>
using ChoiceNames = std::array<std::string_view, N>;

template <class Enum>
ChoiceField choice_field(Enum& value, std::span<const std::string_view> names) {
  static_assert(sizeof(Enum) == 1);
  return {reinterpret_cast<std::uint8_t*>(&value), names};
}

inline constexpr KeyRange cpu_count_range{1, tree::Geometry::max_cpus};

}  // namespace rcusim::key_parts
