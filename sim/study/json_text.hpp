// Sweeps keep values as JSON text, whatever their type. These take such text apart, and forward
// the writing to sim/trace/json_builder.hpp.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "sim/trace/json_builder.hpp"

namespace rcusim::study {

/// Keys as plain text, values as JSON text.
using JsonFields = std::vector<std::pair<std::string, std::string>>;

inline std::string json_object(const JsonFields& fields) {
  std::vector<trace::JsonField> members;
  members.reserve(fields.size());
  for (const auto& [key, value] : fields) members.emplace_back(key, trace::Json{value});
  return trace::json_object(members).text;
}
inline std::string json_array(const std::vector<std::string>& values) {
  return trace::json_array(values, [](const std::string& value) { return trace::Json{value}; })
      .text;
}
inline std::string json_strings(const std::vector<std::string>& texts) {
  return trace::json_array(texts).text;
}
/// To ten digits; `null` for no number.
inline std::string json_number(std::optional<double> number) {
  return trace::json_rounded(number, 10).text;
}
/// A hex string if JavaScript could not hold the number.
inline std::string json_seed(std::uint64_t seed) { return trace::json_unsigned(seed).text; }
/// Throws trace::Malformed.
std::uint64_t parse_seed(std::string_view json);
inline std::string json_bool(bool value) { return trace::as_json(value).text; }

/// Without white space outside strings, so that equal values compare equal.
std::string compact_json(std::string_view json);
/// A string's content; any other value as it stands.
std::string plain_value(std::string_view json);

}  // namespace rcusim::study
