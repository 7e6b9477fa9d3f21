#include "sim/io/log_prefix.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace rcusim::io {
namespace {

/// No prefix is longer, which bounds every search in a huge line.
constexpr std::size_t longest_prefix = 160;

/// A position in a line. A step that fails leaves it where it was.
class PrefixCursor {
 public:
  explicit PrefixCursor(std::string_view text) : rest_(text) {}

  std::string_view rest() const { return rest_; }
  bool at_word_end() const { return rest_.empty() || rest_[0] == ' ' || rest_[0] == '\t'; }

  bool skip(std::string_view literal) {
    return rest_.starts_with(literal) && !take(literal.size()).empty();
  }
  std::string_view take(std::size_t length) {
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(taken.size());
    return taken;
  }
  std::string_view take_any(std::string_view set) { return take(rest_.find_first_not_of(set)); }
  std::string_view blanks() { return take_any(" \t"); }
  std::string_view digits() { return take_any("0123456789"); }
  std::string_view word() { return take(rest_.find_first_of(" \t")); }

  /// The text up to `closer`, which is skipped too.
  std::optional<std::string_view> until(char closer) {
    const std::size_t end = rest_.substr(0, longest_prefix).find(closer);
    if (end == std::string_view::npos) return std::nullopt;
    return take(end + 1).substr(0, end);
  }

 private:
  std::string_view rest_;
};

std::optional<std::int64_t> prefix_number(std::string_view digits, std::int64_t most) {
  std::int64_t value = 0;
  const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return result.ec == std::errc() && value <= most ? std::optional(value) : std::nullopt;
}

Nanos fraction_of_second(std::string_view digits) {
  std::int64_t ns = 0;
  for (std::size_t place = 0; place < 9; ++place) {
    ns = 10 * ns + (place < digits.size() ? digits[place] - '0' : 0);
  }
  return {ns};
}

/// `12.345678`
std::optional<Nanos> take_seconds(PrefixCursor& at) {
  const auto whole = prefix_number(at.digits(), 9'000'000'000);
  if (!whole || !at.skip(".")) return std::nullopt;
  const std::string_view fraction = at.digits();
  if (fraction.empty()) return std::nullopt;
  return seconds(*whole) + fraction_of_second(fraction);
}

/// The first `08:29:45`, with any fraction, wherever it stands in a date of whatever language.
std::optional<Nanos> time_of_day_in(std::string_view text) {
  for (std::size_t colon = text.find(':', 2); colon != std::string_view::npos;
       colon = text.find(':', colon + 1)) {
    PrefixCursor at(text.substr(colon - 2));
    std::int64_t total = 0;
    int parts = 0;
    do {
      const std::string_view pair = at.digits();
      if (pair.size() != 2) break;
      total = 60 * total + prefix_number(pair, 99).value_or(0);
    } while (++parts < 3 && at.skip(":"));
    if (parts != 3) continue;
    return seconds(total) +
           (at.skip(".") || at.skip(",") ? fraction_of_second(at.digits()) : Nanos{});
  }
  return std::nullopt;
}

bool is_month(std::string_view word) {
  constexpr std::array<std::string_view, 12> months{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                    "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  return std::find(months.begin(), months.end(), word) != months.end();
}

std::optional<LogCaller> caller_in(std::string_view text) {
  PrefixCursor at(text);
  const bool task = at.skip("T");
  if (!task && !at.skip("C")) return std::nullopt;
  const auto id = prefix_number(at.digits(), 1'000'000'000);
  if (!id || !at.rest().empty()) return std::nullopt;
  return LogCaller{task ? LogCaller::Kind::task : LogCaller::Kind::cpu, *id};
}

// Each of the following reads one kind of prefix. Its caller discards the work if it says no.

/// `[ 12.345678]`, dmesg -d's `[ 12.345678 < 0.000100>]`, `[ T123]`, or a date in brackets.
bool read_bracketed(PrefixCursor& at, LogLine& line) {
  const auto content = at.skip("[") ? at.until(']') : std::nullopt;
  if (!content) return false;
  PrefixCursor inside(*content);
  inside.blanks();
  if (const auto caller = caller_in(inside.rest())) {
    line.caller = caller;
    return true;
  }
  if (const auto clock = time_of_day_in(*content)) {
    line.time_of_day = clock;
    return true;
  }
  // dmesg -H gives `[Dec21 08:29]` once a minute, and differences in between.
  if (inside.rest().size() == 11 && is_month(inside.rest().substr(0, 3))) return true;
  const bool difference = inside.skip("+") || inside.skip("<");
  inside.blanks();
  const auto time = take_seconds(inside);
  if (!time) return false;
  if (difference) return true;
  line.time = time;
  inside.blanks();
  return inside.rest().empty() || inside.rest().ends_with('>');
}

/// `<6>`
bool read_raw_level(PrefixCursor& at, LogLine&) {
  return at.skip("<") && prefix_number(at.digits(), 999) && at.skip(">");
}

/// dmesg -x: `kern  :err   : `
bool read_decoded_level(PrefixCursor& at, LogLine&) {
  if (!at.skip("kern")) return false;
  at.blanks();
  if (!at.skip(":") || at.take_any("abcdefghijklmnopqrstuvwxyz").empty()) return false;
  at.blanks();
  return at.skip(":");
}

/// /dev/kmsg and extended netconsole: `6,1042,5140900,-,caller=T1;`
bool read_kmsg_record(PrefixCursor& at, LogLine& line) {
  if (at.digits().empty() || !at.skip(",") || at.digits().empty() || !at.skip(",")) return false;
  const auto us = prefix_number(at.digits(), 9'000'000'000'000'000);
  const auto fields = us && at.skip(",") ? at.until(';') : std::nullopt;
  if (!us || !fields) return false;
  line.time = microseconds(*us);
  constexpr std::string_view key = "caller=";
  if (const std::size_t found = fields->find(key); found != std::string_view::npos) {
    const std::string_view value = fields->substr(found + key.size());
    line.caller = caller_in(value.substr(0, value.find(',')));
  }
  return true;
}

/// syslog and the journal: a date in any form, a host, and the tag `kernel:`. A message may have
/// the word too, so more than a host's name before it must hold a time.
bool read_syslog_heading(PrefixCursor& at, LogLine& line) {
  constexpr int most_words = 9;
  const std::string_view start = at.rest();
  if (start.substr(0, longest_prefix).find("kernel") == std::string_view::npos) return false;
  for (int words = 0; words < most_words; ++words, at.word(), at.blanks()) {
    const std::string_view before = start.substr(0, start.size() - at.rest().size());
    if (before.find('[') != std::string_view::npos) return false;
    if (!at.skip("kernel:") && !at.skip("kernel[0]:") && !at.skip("kernel - - -")) continue;
    const auto clock = time_of_day_in(before);
    if (clock) line.time_of_day = clock;
    const bool epoch = PrefixCursor(before).digits().size() >= 9;
    return clock || epoch || words <= 1;
  }
  return false;
}

/// A date or time with no tag, from dmesg's ISO format, a console server or a test farm.
bool read_bare_date(PrefixCursor& at, LogLine& line) {
  if (is_month(at.rest().substr(0, 3))) {
    at.take(3);
    if (at.blanks().empty() || at.digits().empty() || at.blanks().empty()) return false;
  }
  constexpr std::string_view date_characters = "0123456789-/:.,+TZ";
  std::string_view stamp = at.take_any(date_characters);
  if (stamp.size() == std::string_view("2026-12-21").size() && at.skip(" ")) {
    if (!time_of_day_in(stamp)) stamp = at.take_any(date_characters);
  }
  line.time_of_day = time_of_day_in(stamp);
  return line.time_of_day.has_value() && at.at_word_end();
}

/// A console is shared, so a prompt or half of a program's line may come before the timestamp.
bool read_console_noise(PrefixCursor& at, LogLine& line) {
  if (line.time || !at.until('[')) return false;
  do {
    PrefixCursor stamp = at;
    stamp.blanks();
    const std::string_view digits = stamp.rest();
    const auto time = take_seconds(stamp);
    const bool microsecond_places =
        time && digits.size() - stamp.rest().size() - digits.find('.') == 7;
    if (microsecond_places && stamp.skip("]")) {
      at = stamp;
      line.time = time;
      return true;
    }
  } while (line.text.size() - at.rest().size() < longest_prefix && at.until('['));
  return false;
}

bool skip_colour_code(PrefixCursor& at) {
  PrefixCursor code = at;
  if (!code.skip("\x1b[")) return false;
  code.take_any("0123456789;");
  if (!code.skip("m") && !code.skip("K")) return false;
  at = code;
  return true;
}

bool strip_one_prefix(LogLine& line) {
  PrefixCursor start(line.text);
  const auto accept = [&](PrefixCursor end) {
    const bool kmsg = line.text[line.text.size() - end.rest().size() - 1] == ';';
    if (!kmsg) end.skip(" ");
    line.text = end.rest();
    return true;
  };
  if (skip_colour_code(start)) {
    line.text = start.rest();
    return true;
  }
  start.blanks();
  if (!line.stamped && start.skip(">")) {
    ++line.quote_depth;
    return accept(start);
  }
  for (const auto read : {read_bracketed, read_raw_level, read_decoded_level, read_kmsg_record,
                          read_syslog_heading, read_bare_date, read_console_noise}) {
    PrefixCursor at = start;
    LogLine found = line;
    if (!read(at, found)) continue;
    line = found;
    line.stamped = true;
    return accept(at);
  }
  return false;
}

}  // namespace

LogLine strip_log_prefix(std::string_view line) {
  constexpr int most_prefixes = 64;
  LogLine found{.text = line};
  for (int count = 0; count < most_prefixes && strip_one_prefix(found);) ++count;
  return found;
}

}  // namespace rcusim::io
