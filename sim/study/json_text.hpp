// Sweeps keep values as JSON text, whatever their type. These put such text together and apart.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace rcusim::study {

/// Keys as plain text, values as JSON text.
using JsonFields = std::vector<std::pair<std::string, std::string>>;

std::string json_object(const JsonFields& fields);
std::string json_array(const std::vector<std::string>& values);
std::string json_strings(const std::vector<std::string>& texts);
/// To ten digits; `null` for no number.
std::string json_number(std::optional<double> number);
/// A hex string if JavaScript could not hold the number.
std::string json_seed(std::uint64_t seed);
/// Throws trace::Malformed.
std::uint64_t parse_seed(std::string_view json);
inline std::string json_bool(bool value) { return value ? "true" : "false"; }

/// Without white space outside strings, so that equal values compare equal.
std::string compact_json(std::string_view json);
/// A string's content; any other value as it stands.
std::string plain_value(std::string_view json);

}  // namespace rcusim::study
