// Matches the kernel's phrases in text whose blanks and line breaks cannot be trusted.
//
// A pattern's characters match themselves, with any blanks or breaks before each. Its own spaces
// are only for the eye. It may also hold:
//   %d  a decimal number, with a sign or without      %x  a hex number, with 0x or without
//   %i  decimal, or hex after 0x                      %n  the name of a flavor of RCU
//   %f  three or four flag letters, as in `...0`      %w  a word of capitals and underscores
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace rcusim::diagnose {

struct Match {
  /// The numbers, in order. One past 2^63 wraps round, as in the kernel's `long`.
  std::int64_t operator[](std::size_t index) const { return numbers.at(index); }

  std::array<std::int64_t, 5> numbers{};
  bool wrapped_round = false;
  bool hex_prefix = false;       ///< The last number had `0x`.
  std::size_t first_digits = 0;  ///< How many the first number had.
  std::string_view flavor;       ///< Valid for ever.
  std::array<char, 4> flags{};   ///< The fourth is 0 if there were three.
  std::array<char, 24> word{};
};

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_word_character(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}
/// Line breaks count.
inline bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

/// A position in a line and its continuations.
class Cursor {
 public:
  explicit Cursor(std::string_view text, std::size_t position = 0) : text_(text), at_(position) {}

  /// Moves past the phrase if it comes next.
  std::optional<Match> take(std::string_view pattern) {
    // Nearly every attempt fails at its first or second character.
    if (!is_blank(next()) && !can_begin(pattern, next())) return std::nullopt;
    if (pattern[0] != '%' && pattern.size() > 1 && next() == pattern[0] && at_ + 1 < text_.size()) {
      const char second = text_[at_ + 1];
      if (pattern[1] != ' ' && !is_blank(second) && !can_begin(pattern.substr(1), second))
        return std::nullopt;
    }
    return take_slowly(pattern);
  }
  bool sees(std::string_view pattern) const { return Cursor(*this).take(pattern).has_value(); }

  /// The characters up to the next blank.
  std::string_view take_word();
  void skip_blanks() {
    while (at_ < text_.size() && is_blank(text_[at_])) ++at_;
  }
  /// Past one word, or one character of any other kind.
  void skip_token();

  char next() const { return at_ < text_.size() ? text_[at_] : '\0'; }
  std::size_t position() const { return at_; }
  std::string_view rest() const { return text_.substr(at_); }
  /// Nothing at all follows on this line of the file, so a number that ends here may be cut short.
  bool at_edge() const { return next() != ' ' && next() != '\t' && is_blank(next()); }

 private:
  static bool can_begin(std::string_view pattern, char c) {
    if (pattern[0] != '%') return c == pattern[0];
    if (pattern[1] == 'n') return c == 'r' || c == 'R';
    return pattern[1] != 'd' || is_digit(c) || c == '-';
  }
  std::optional<Match> take_slowly(std::string_view pattern);

  std::string_view text_;
  std::size_t at_;
};

}  // namespace rcusim::diagnose
