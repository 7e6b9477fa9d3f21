#include "sim/diagnose/read/escapes.hpp"

#include <algorithm>
#include <array>

namespace rcusim::diagnose {
namespace {

struct Escape {
  std::string_view spelled;
  std::string_view meant;
};

constexpr auto known_escapes = std::to_array<Escape>({
    {"#011", "\t"},  {"#012", "\n"},    {"#015", ""},     {"\\011", "\t"}, {"\\x09", "\t"},
    {"\\t", "\t"},   {"\\u0009", "\t"}, {"\\x0a", "\n"},  {"\\n", "\n"},   {"\\r", ""},
    {"\\/", "/"},    {"\\u003e", ">"},  {"\\u003c", "<"}, {"^I", "\t"},    {"^M", ""},
    {"&gt;", ">"},   {"&lt;", "<"},     {"&amp;", "&"},   {"&nbsp;", " "}, {"&#39;", "'"},
    {"&#x27;", "'"}, {"&quot;", "\""},  {"<br>", "\n"},   {"<br/>", "\n"}, {"\\_", "_"},
    {"\u00a0", " "}, {"\u2026", "..."}, {"\u2019", "'"},  {"\u2013", "-"}, {"\u2011", "-"},
    {"\u2212", "-"}, {"\u200b", ""},    {"\u2003", " "},  {"\u2002", " "}, {"\xa0", " "},
});

bool may_begin_escape(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return byte < ' ' || byte > 127 || c == '#' || c == '\\' || c == '^' || c == '&' || c == '<';
}

int upper_hex_digit(char c) {
  if (c >= '0' && c <= '9') return c - '0';
  return c >= 'A' && c <= 'F' ? c - 'A' + 10 : -1;
}

std::size_t colour_code_length(std::string_view text) {
  if (!text.starts_with("\x1b[")) return 0;
  const std::size_t end = text.substr(0, 24).find_first_not_of("0123456789;?", 2);
  return end == std::string_view::npos ? 0 : end + 1;
}

}  // namespace

bool ends_with_field_name(std::string_view line) {
  constexpr auto names = std::to_array<std::string_view>(
      {"idle", "softirq", "fqs", "jiffies_till_next_fqs", "rcuc", "t", "g", "c", "q", "ncpus",
       "state", "cpu", "l", "rcu_cpu_stall_timeout", "rcu_exp_cpu_stall_timeout", "nr_cpu_ids",
       "lpj"});
  line.remove_suffix(1);
  if (line.ends_with('=')) return true;
  return std::ranges::any_of(names, [&](std::string_view name) {
    if (!line.ends_with(name)) return false;
    const char before = line.size() > name.size() ? line[line.size() - name.size() - 1] : ' ';
    return before == ' ' || before == '\t' || before == '(' || before == '>' || before == '-' ||
           before == '.';
  });
}

std::string_view without_quoting_of(std::string_view first, std::string_view second) {
  if (!first.starts_with('>')) return second;
  std::string_view quoting = first.substr(0, first.find_first_not_of("> "));
  quoting = quoting.substr(0, quoting.rfind('>') + 2);
  return second.starts_with(quoting) ? second.substr(quoting.size()) : second;
}

std::string decode_quoted_printable(std::string_view text, bool certainly) {
  if (text.find('=') == std::string_view::npos) return std::string(text);
  // One bare `=` shows that this line is not encoded, whatever its neighbours are.
  const auto code_at = [&](std::size_t at) {
    if (at + 2 >= text.size()) return -1;
    const int high = upper_hex_digit(text[at + 1]);
    const int low = upper_hex_digit(text[at + 2]);
    return high < 0 || low < 0 ? -1 : 16 * high + low;
  };
  for (std::size_t at = text.find('='); at != std::string_view::npos; at = text.find('=', at + 1)) {
    if (code_at(at) < 0) certainly = false;
  }
  std::string decoded;
  decoded.reserve(text.size());
  for (std::size_t at = 0; at < text.size(); ++at) {
    const int code = text[at] == '=' ? code_at(at) : -1;
    const bool blank = code == ' ' || code == '\t';
    if (code == '=' || (certainly && code >= 0) ||
        (blank && !ends_with_field_name(text.substr(0, at + 1)))) {
      decoded += static_cast<char>(code);
      at += 2;
    } else {
      decoded += text[at];
    }
  }
  return decoded;
}

std::string undo_escapes(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    const auto ordinary =
        static_cast<std::size_t>(std::ranges::find_if(text, may_begin_escape) - text.begin());
    plain += text.substr(0, ordinary);
    text.remove_prefix(ordinary);
    if (text.empty()) break;
    const char c = text.front();
    const auto byte = static_cast<unsigned char>(c);
    std::size_t length = 1;
    const auto escape = std::ranges::find_if(known_escapes, [&](const Escape& known) {
      return known.spelled[0] == c && text.starts_with(known.spelled);
    });
    if (escape != known_escapes.end()) {
      plain += escape->meant;
      length = escape->spelled.size();
    } else if (byte >= ' ' || c == '\t') {
      plain += c;
    } else {
      length = std::max<std::size_t>(1, colour_code_length(text));
    }
    text.remove_prefix(length);
  }
  return plain;
}

}  // namespace rcusim::diagnose
