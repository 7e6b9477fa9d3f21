#include "sim/diagnose/read/phrase.hpp"

#include <charconv>
#include <limits>
#include <string>

#include "sim/diagnose/read/lines.hpp"

namespace rcusim::diagnose {
namespace {

/// A name comes before any that begins it.
constexpr auto printed_flavors = std::to_array<std::string_view>(
    {"rcu_preempt_state", "rcu_sched_state", "rcu_bh_state", "rcu_preempt", "rcu_sched", "rcu_bh",
     "rcu_tasks_trace", "rcu_tasks_rude", "rcu_tasks", "RCU"});

class PhraseMatcher {
 public:
  PhraseMatcher(std::string_view text, Match& match) : text_(text), match_(match) {}

  /// Where the match ends. `count` numbers have been read.
  std::optional<std::size_t> match(std::string_view pattern, std::size_t at, std::size_t count) {
    for (; !pattern.empty(); pattern.remove_prefix(1)) {
      if (pattern[0] == ' ') continue;
      while (at < text_.size() && is_blank(text_[at])) ++at;
      if (pattern[0] == '%') return placeholder(pattern[1], pattern.substr(2), at, count);
      if (char_at(at++) != pattern[0]) return std::nullopt;
    }
    return at;
  }

 private:
  char char_at(std::size_t at) const { return at < text_.size() ? text_[at] : '\0'; }
  std::size_t past_seam(std::size_t at) const { return char_at(at) == seam ? at + 1 : at; }

  std::optional<std::size_t> placeholder(char kind, std::string_view rest, std::size_t at,
                                         std::size_t count) {
    if (kind == 'd' || kind == 'x' || kind == 'i') return number(kind, rest, at, count);
    const auto end = kind == 'n' ? flavor(at) : kind == 'f' ? flags(at) : capitals(at);
    return end ? match(rest, *end, count) : std::nullopt;
  }

  std::optional<std::size_t> flavor(std::size_t at) {
    if (char_at(at) != 'r' && char_at(at) != 'R') return std::nullopt;
    for (const std::string_view name : printed_flavors) {
      if (const auto end = match(name, at, 0)) {
        match_.flavor = name;
        return end;
      }
    }
    return std::nullopt;
  }

  std::optional<std::size_t> flags(std::size_t at) {
    constexpr std::array<std::string_view, 4> allowed{".Ob", ".oq", ".Ne", ".!?Dl0123456789"};
    match_.flags = {};
    for (std::size_t i = 0; i < allowed.size(); ++i) {
      const std::size_t place = past_seam(at);
      // A digit that begins the next line is a flag only if the colon follows it.
      const bool stray = place != at && is_digit(char_at(place)) && char_at(place + 1) != ':';
      if (stray || allowed[i].find(char_at(place)) == std::string_view::npos) {
        return i == 3 ? std::optional(at) : std::nullopt;
      }
      match_.flags[i] = char_at(place);
      at = place + 1;
    }
    return at;
  }

  std::optional<std::size_t> capitals(std::size_t at) {
    match_.word = {};
    for (std::size_t i = 0; i + 1 < match_.word.size(); ++i) {
      const char c = char_at(past_seam(at));
      if (c != '_' && (c < 'A' || c > 'Z')) break;
      match_.word[i] = c;
      at = past_seam(at) + 1;
    }
    return match_.word[0] != 0 ? std::optional(at) : std::nullopt;
  }

  std::size_t end_of_digits(std::size_t at, bool hex) const {
    while (is_digit(char_at(at)) || (hex && char_at(at) >= 'a' && char_at(at) <= 'f')) ++at;
    return at;
  }

  /// Digits after a seam are the rest of the number only if they begin nothing else.
  bool can_end_number(std::size_t at, bool last_in_pattern) const {
    const char c = char_at(at);
    if (last_in_pattern) return is_blank(c) || c == ')' || c == ',' || c == '}';
    return !is_word_character(c);
  }

  std::optional<std::size_t> number(char kind, std::string_view rest, std::size_t at,
                                    std::size_t count) {
    const bool negative = kind != 'x' && char_at(at) == '-';
    if (negative) at = past_seam(at + 1);
    const bool prefixed = kind != 'd' && char_at(at) == '0' && char_at(past_seam(at + 1)) == 'x';
    if (prefixed) at = past_seam(past_seam(at + 1) + 1);
    const bool hex = prefixed || kind == 'x';
    const std::size_t end = end_of_digits(at, hex);
    if (end == at) return std::nullopt;

    const auto finish = [&](std::string_view digits, std::size_t after) {
      std::uint64_t value = 0;
      const auto result =
          std::from_chars(digits.data(), digits.data() + digits.size(), value, hex ? 16 : 10);
      if (result.ec != std::errc()) return std::optional<std::size_t>();
      match_.numbers.at(count) = static_cast<std::int64_t>(negative ? 0 - value : value);
      match_.wrapped_round = !negative && value > std::numeric_limits<std::int64_t>::max();
      match_.hex_prefix = prefixed;
      if (count == 0) match_.first_digits = digits.size();
      return match(rest, after, count + 1);
    };
    const std::string_view first_part = text_.substr(at, end - at);
    // Only numbers of a fixed width have leading zeros, and a word may be made of hex digits.
    if (char_at(end) == seam && (first_part != "0" || (hex && !prefixed))) {
      const std::size_t far_end = end_of_digits(end + 1, hex && (!rest.empty() || !prefixed));
      if (far_end > end + 1 && can_end_number(far_end, rest.empty())) {
        const auto whole = std::string(first_part).append(text_.substr(end + 1, far_end - end - 1));
        if (const auto matched = finish(whole, far_end)) return matched;
      }
    }
    return finish(first_part, end);
  }

  std::string_view text_;
  Match& match_;
};

}  // namespace

std::optional<Match> Cursor::take_slowly(std::string_view pattern) {
  Match match;
  const auto end = PhraseMatcher(text_, match).match(pattern, at_, 0);
  if (!end) return std::nullopt;
  at_ = *end;
  return match;
}

std::string_view Cursor::take_word() {
  skip_blanks();
  const std::size_t start = at_;
  while (!is_blank(next())) ++at_;
  return text_.substr(start, at_ - start);
}

void Cursor::skip_token() {
  if (at_ == text_.size() || !is_word_character(text_[at_++])) return;
  while (is_word_character(next())) ++at_;
}

}  // namespace rcusim::diagnose
