#include "sim/scenario/kernel/kernel_values.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "sim/scenario/kernel/text_scan.hpp"

namespace rcusim::reading {
namespace {

std::optional<std::uint64_t> take_magnitude(std::string_view& text) {
  const bool hex = take_prefix(text, "0x") || take_prefix(text, "0X");
  const int base = hex ? 16 : text.starts_with('0') ? 8 : 10;
  std::uint64_t number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  if (error != std::errc()) return std::nullopt;
  text.remove_prefix(stop - text.data());
  return number;
}

}  // namespace

std::optional<std::int64_t> whole_number(std::string_view text, ValueType type) {
  const bool negative = type != ValueType::unsigned_long && take_prefix(text, "-");
  if (!negative) take_prefix(text, "+");
  const std::optional<std::uint64_t> magnitude = take_magnitude(text);
  if (!magnitude || !text.empty()) return std::nullopt;
  const std::uint64_t most = type == ValueType::signed_int
                                 ? std::numeric_limits<std::int32_t>::max()
                                 : std::numeric_limits<std::int64_t>::max();
  if (type == ValueType::unsigned_long)
    return static_cast<std::int64_t>(std::min(*magnitude, most));
  if (*magnitude > most + (negative ? 1 : 0)) return std::nullopt;
  return static_cast<std::int64_t>(negative ? 0 - *magnitude : *magnitude);
}

std::int64_t leading_number(std::string_view text) {
  const bool negative = take_prefix(text, "-");
  const std::uint64_t magnitude = take_magnitude(text).value_or(0);
  return static_cast<std::int32_t>(negative ? 0 - magnitude : magnitude);
}

std::optional<bool> truth_value(std::string_view text) {
  const auto letter_among = [&](std::size_t at, std::string_view letters) {
    return at < text.size() && letters.find(text[at]) != std::string_view::npos;
  };
  if (letter_among(0, "1yYtTeE") || (letter_among(0, "oO") && letter_among(1, "nN"))) return true;
  if (letter_among(0, "0nNfFdD") || (letter_among(0, "oO") && letter_among(1, "fF"))) return false;
  return std::nullopt;
}

}  // namespace rcusim::reading
