// Takes apart the text that the kernel prints for an event.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>
#include <string_view>

namespace rcusim::trace::ftrace {

inline std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

/// The whole text as a number.
template <class Number>
std::optional<Number> number_in(std::string_view text, int base = 10) {
  Number number{};
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, number, base);
  return result.ec == std::errc() && result.ptr == end ? std::optional(number) : std::nullopt;
}

/// Reads from left to right. A step that finds something else gives zero and spoils the whole, so
/// callers need ask only once, with all_read().
class Words {
 public:
  explicit Words(std::string_view text) : rest_(trimmed(text)) {}

  bool all_read() const { return !spoiled_ && rest_.empty(); }
  void spoil() { spoiled_ = true; }

  bool skip(std::string_view literal) {
    if (!rest_.starts_with(literal)) return false;
    take(literal.size());
    return true;
  }
  void expect(std::string_view literal) { spoiled_ |= !skip(literal); }

  std::string_view word() { return take(rest_.find_first_of(" \t")); }
  std::string_view rest() { return take(rest_.size()); }
  /// Everything before `literal`, which is skipped too.
  std::string_view until(std::string_view literal) {
    const std::string_view text = take(rest_.find(literal));
    expect(literal);
    return trimmed(text);
  }

  std::int32_t small() { return number<std::int32_t>(10); }
  bool at(std::string_view literal) const { return rest_.starts_with(literal); }
  /// A `long`, whether it was printed signed, unsigned or in hex.
  std::int64_t integer() {
    if (at("0x")) return static_cast<std::int64_t>(hex());
    if (at("-")) return number<std::int64_t>(10);
    return static_cast<std::int64_t>(number<std::uint64_t>(10));
  }
  std::uint64_t hex() {
    skip("0x");
    return number<std::uint64_t>(16);
  }

 private:
  template <class Number>
  Number number(int base) {
    Number value{};
    const auto result = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value, base);
    spoiled_ |= result.ec != std::errc();
    take(result.ptr - rest_.data());
    return value;
  }

  std::string_view take(std::size_t length) {
    const std::string_view taken = rest_.substr(0, length);
    spoiled_ |= taken.empty();
    rest_ = trimmed(rest_.substr(taken.size()));
    return taken;
  }

  std::string_view rest_;
  bool spoiled_ = false;
};

}  // namespace rcusim::trace::ftrace
