#include "sim/diagnose/read/lines.hpp"

#include <algorithm>
#include <utility>

#include "sim/diagnose/read/escapes.hpp"

namespace rcusim::diagnose {
namespace {

constexpr std::int64_t head_lines = 3000;
constexpr std::size_t lines_before = 200;
constexpr std::int64_t lines_after = 400;
constexpr std::int64_t boot_lines = 1000;
/// The longest phrase spans no more, even when wrapped narrowly.
constexpr std::size_t lookahead_lines = 6;
constexpr std::size_t lookahead_bytes = 400;
/// Nothing wraps text at fewer columns, so a shorter line ended at a blank.
constexpr std::size_t narrowest_wrap = 30;
/// Of a line that was passed over.
constexpr std::size_t remembered_bytes = 2048;

bool mentions(std::string_view text, std::string_view word) {
  return text.find(word) != std::string_view::npos;
}

bool mentions_rcu(std::string_view text) { return mentions(text, "rcu") || mentions(text, "RCU"); }

/// The length of a `[  12.345678]` at the start of the text, or 0.
std::size_t timestamp_length(std::string_view text) {
  const std::string_view head = text.substr(0, 24);
  const std::size_t digits = head.find_first_not_of(' ', 1);
  const std::size_t point = head.find_first_not_of("0123456789", digits);
  if (point == std::string_view::npos || point == digits || head[point] != '.') return 0;
  const std::size_t end = head.find_first_not_of("0123456789", point + 1);
  return end == point + 7 && head[end] == ']' ? end + 1 : 0;
}

/// Messages run together when CPUs print at once, and when a web form drops the line breaks.
std::size_t end_of_message(std::string_view text, std::size_t prefix_length) {
  for (std::size_t at = prefix_length; at < text.size(); ++at) {
    if (text[at] == '\n') return at;
    if (text[at] == '[' && at != 0 && timestamp_length(text.substr(at)) != 0) return at;
  }
  return text.size();
}

}  // namespace

Lines::Lines(const std::string& path)
    : reader_(path), passed_(lines_before), alert_until_(head_lines) {}

void Lines::stay_alert() { alert_until_ = std::max(alert_until_, current().number + lines_after); }

bool Lines::skip_to_interest() {
  std::size_t count = 0;
  while (const auto text = reader_.next()) {
    const bool boot = mentions(*text, "Linux version") || mentions(*text, "Kernel command line");
    // A wrap can break one of a heading's words, but not both.
    const bool stall =
        (mentions(*text, "detected") || mentions(*text, "stall") || mentions(*text, "kthread")) &&
        (mentions_rcu(*text) ||
         mentions_rcu(passed_[(count + lines_before - 1) % lines_before].text));
    if (boot || stall) {
      for (std::size_t i = count - std::min(count, lines_before); i < count; ++i) {
        raw_.push_back(passed_[i % lines_before]);
      }
      raw_.push_back({std::string(*text), reader_.line_number()});
      alert_until_ = reader_.line_number() + (boot ? boot_lines : lines_after);
      return true;
    }
    Raw& slot = passed_[count++ % lines_before];
    slot.text.assign(text->substr(0, remembered_bytes));
    slot.number = reader_.line_number();
  }
  return false;
}

bool Lines::fetch() {
  if (!only_headings_ && reader_.line_number() >= alert_until_) return skip_to_interest();
  auto text = reader_.next();
  while (only_headings_ && text && !mentions(*text, "detected stall") &&
         !mentions(*text, "detected exp") && !mentions(*text, "detected CPU"))
    text = reader_.next();
  if (text) raw_.push_back({std::string(*text), reader_.line_number()});
  return text.has_value();
}

bool Lines::decode_next() {
  constexpr std::size_t longest_encoded_line = 1 << 16;
  constexpr std::size_t encoded_width = 76;
  constexpr std::int64_t encoding_lasts = 50;
  if (raw_.empty() && !fetch()) return false;
  decoded_ = std::move(raw_.front());
  raw_.pop_front();
  std::string& text = decoded_.text;
  const auto encoded = [&](std::string_view more) {
    if (mentions(more, "=3D")) quoted_printable_until_ = decoded_.number + encoding_lasts;
    return decoded_.number < quoted_printable_until_;
  };
  encoded(text);
  while (text.ends_with('=') && text.size() < longest_encoded_line && (!raw_.empty() || fetch())) {
    const std::string& next = raw_.front().text;
    const std::string_view second_half = without_quoting_of(text, next);
    const bool value_follows =
        second_half.find_first_of("-0123456789") == 0 || text.ends_with("idle=");
    if (!encoded(next) && ends_with_field_name(text) &&
        (value_follows || text.size() != encoded_width))
      break;
    if (io::strip_log_prefix(next).time) break;
    text.pop_back();
    text += second_half;
    raw_.pop_front();
  }
  text = undo_escapes(decode_quoted_printable(text, encoded({})));
  unsplit_ = text;
  take_message();
  return true;
}

void Lines::take_message() {
  constexpr std::size_t longest_prefix = 1024;
  const std::string_view head = unsplit_.substr(0, longest_prefix);
  const std::string_view first = head.substr(0, head.find('\n'));
  // Words before a timestamp, other than a prefix, may be the end of a reflowed message.
  const std::size_t stamp = end_of_message(first, 0);
  const std::string_view before = first.substr(0, stamp);
  const bool is_message =
      before.size() < first.size() &&
      std::ranges::any_of(io::strip_log_prefix(before).text, [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == ')' || c == '}';
      });
  const std::string_view prefixed = is_message ? before : first;
  const io::LogLine parsed = io::strip_log_prefix(prefixed);
  const std::size_t prefix = prefixed.size() - parsed.text.size();
  const std::size_t end = end_of_message(unsplit_, prefix);
  ready_.push_back({std::string(unsplit_.substr(prefix, end - prefix)), decoded_.number, end,
                    parsed.stamped, parsed.time, parsed.time_of_day, parsed.caller});
  unsplit_.remove_prefix(end);
  if (unsplit_.starts_with('\n')) unsplit_.remove_prefix(1);
}

void Lines::join_continuations() {
  joined_ = ready_.front().text;
  const std::size_t limit = joined_.size() + lookahead_bytes;
  for (std::size_t i = 1; i < ready_.size() && !ready_[i].stamped && joined_.size() < limit; ++i) {
    joined_ += ready_[i - 1].width >= narrowest_wrap ? seam : '\n';
    joined_.append(ready_[i].text, 0, lookahead_bytes);
  }
}

bool Lines::advance() {
  if (std::exchange(started_, true)) ready_.pop_front();
  while (ready_.size() <= lookahead_lines) {
    if (!unsplit_.empty()) {
      take_message();
    } else if (!decode_next()) {
      break;
    }
  }
  if (ready_.empty()) return false;
  join_continuations();
  return true;
}

}  // namespace rcusim::diagnose
