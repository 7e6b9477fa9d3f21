#include "sim/trace/json_view.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "sim/io/text.hpp"
#include "sim/trace/format.hpp"

namespace rcusim::trace {
namespace {

[[noreturn]] void wrong_value(std::string_view expected, std::string_view text) {
  throw Malformed(fmt::format("expected {}, found {}", expected, io::excerpt(text)));
}

template <class Number, class... Base>
bool parse_entire(std::string_view text, Number& number, Base... base) {
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, number, base...);
  return result.ec == std::errc() && result.ptr == end;
}

bool parse_hex_string(std::string_view text, std::string_view prefix, std::uint64_t& number) {
  return text.starts_with(prefix) &&
         parse_entire(text.substr(prefix.size(), text.size() - prefix.size() - 1), number, 16);
}

/// Takes the four digits of a \u escape off the front of `rest`.
char32_t take_code_unit(std::string_view& rest) {
  std::uint16_t unit = 0;
  if (rest.size() < 4 || !parse_entire(rest.substr(0, 4), unit, 16)) {
    wrong_value("four hex digits after \\u", rest);
  }
  rest.remove_prefix(4);
  return unit;
}

/// Takes what follows a backslash off the front of `rest`.
char32_t take_escape(std::string_view& rest) {
  constexpr std::string_view letters = "\"\\/bfnrt";
  constexpr std::string_view meanings = "\"\\/\b\f\n\r\t";
  const std::size_t index = letters.find(rest[0]);
  if (index == std::string_view::npos && rest[0] != 'u') wrong_value("a JSON escape", rest);
  rest.remove_prefix(1);
  if (index != std::string_view::npos) return meanings[index];

  const char32_t unit = take_code_unit(rest);
  if ((unit & 0xfc00) != 0xd800 || !rest.starts_with("\\u")) return unit;
  rest.remove_prefix(2);
  return 0x10000 + ((unit & 0x3ff) << 10 | (take_code_unit(rest) & 0x3ff));
}

}  // namespace

bool JsonView::boolean() const {
  if (text != "true" && text != "false") wrong_value("true or false", text);
  return text == "true";
}

std::int64_t JsonView::integer() const {
  if (std::int64_t number = 0; parse_entire(text, number)) return number;
  std::uint64_t magnitude = 0;
  if (parse_hex_string(text, "\"0x", magnitude)) return static_cast<std::int64_t>(magnitude);
  if (parse_hex_string(text, "\"-0x", magnitude)) return static_cast<std::int64_t>(-magnitude);
  // jq writes large round numbers as 1e+15.
  double real = 0;
  if (!parse_entire(text, real) || real != std::floor(real) ||
      std::abs(real) > static_cast<double>(largest_json_integer)) {
    wrong_value("an integer", text);
  }
  return static_cast<std::int64_t>(real);
}

std::int64_t JsonView::integer(std::int64_t min, std::int64_t max) const {
  const std::int64_t number = integer();
  if (number < min || number > max) wrong_value(fmt::format("{} to {}", min, max), text);
  return number;
}

std::uint64_t JsonView::mask() const {
  std::uint64_t bits = 0;
  if (!parse_hex_string(text, "\"0x", bits)) wrong_value("a mask such as \"0x1f\"", text);
  return bits;
}

std::string_view JsonView::string(std::string& scratch) const {
  if (!is_string()) wrong_value("a string", text);
  std::string_view rest = text.substr(1, text.size() - 2);
  std::size_t escape = rest.find('\\');
  if (escape == std::string_view::npos) return rest;
  scratch.clear();
  for (; escape != std::string_view::npos; escape = rest.find('\\')) {
    scratch += rest.substr(0, escape);
    rest.remove_prefix(escape + 1);
    io::append_utf8(scratch, take_escape(rest));
  }
  return scratch += rest;
}

std::string JsonView::string() const {
  std::string scratch;
  return std::string(string(scratch));
}

}  // namespace rcusim::trace
