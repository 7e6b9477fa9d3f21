#include "sim/study/json_text.hpp"

#include <charconv>
#include <limits>

#include "sim/trace/json_view.hpp"

namespace rcusim::study {

std::uint64_t parse_seed(std::string_view json) {
  std::uint64_t seed = 0;
  const auto [stop, error] = std::from_chars(json.data(), json.data() + json.size(), seed);
  if (error == std::errc() && stop == json.data() + json.size()) return seed;
  const trace::JsonView value{json};
  if (value.is_string()) return value.mask();
  return value.integer(0, std::numeric_limits<std::int64_t>::max());
}

std::string compact_json(std::string_view json) {
  std::string text;
  bool in_string = false;
  bool escaped = false;
  for (const char c : json) {
    if (in_string || static_cast<unsigned char>(c) > ' ') text += c;
    if (c == '"' && !escaped) in_string = !in_string;
    escaped = c == '\\' && !escaped;
  }
  return text;
}

std::string plain_value(std::string_view json) {
  const trace::JsonView value{json};
  return value.is_string() ? value.string() : std::string(json);
}

}  // namespace rcusim::study
