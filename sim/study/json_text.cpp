#include "sim/study/json_text.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <limits>

#include "sim/io/text.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::study {

std::string json_object(const JsonFields& fields) {
  std::string text = "{";
  for (const auto& [key, value] : fields) {
    if (text.size() > 1) text += ',';
    text.append(io::json_string(key)).append(":").append(value);
  }
  return text + '}';
}

std::string json_array(const std::vector<std::string>& values) {
  std::string text = "[";
  for (const std::string& value : values) text.append(text.size() > 1 ? "," : "").append(value);
  return text + ']';
}

std::string json_strings(const std::vector<std::string>& texts) {
  std::vector<std::string> values;
  values.reserve(texts.size());
  for (const std::string& text : texts) values.push_back(io::json_string(text));
  return json_array(values);
}

std::string json_number(std::optional<double> number) {
  return number && std::isfinite(*number) ? fmt::format("{:.10g}", *number) : "null";
}

std::string json_seed(std::uint64_t seed) {
  return seed < std::uint64_t{1} << 53 ? std::to_string(seed) : fmt::format("\"{:#x}\"", seed);
}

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
