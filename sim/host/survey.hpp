// What is found out about a machine, where it was found, and what was not.
#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/host/system_root.hpp"

namespace rcusim::host {

struct Finding {
  std::string topic;  ///< Such as "Config".
  std::string text;
};

struct Survey {
  SystemRoot root;
  std::vector<Finding> found;
  std::vector<std::string> missing;  ///< Each says what stands in for it.
  std::vector<std::string> warnings;
};

inline std::optional<std::int64_t> decimal(std::string_view text) {
  std::int64_t number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return number;
}

}  // namespace rcusim::host
