// One value out of a trace's scenario or summary.
#pragma once

#include "sim/trace/json_view.hpp"

namespace rcusim::trace {

/// The value at a path of keys into well-formed JSON; null where there is none.
inline JsonView json_member(std::string_view json, std::initializer_list<std::string_view> path) {
  JsonView value{json};
  for (const std::string_view key : path) {
    if (!value.is_object()) return {"null"};
    const JsonMembers members(value);
    const JsonView* found = members.find(key);
    value = found != nullptr ? *found : JsonView{"null"};
  }
  return value;
}

}  // namespace rcusim::trace
