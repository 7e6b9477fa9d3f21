#include "sim/io/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

namespace rcusim::io {
namespace {

struct Character {
  std::string_view bytes;
  std::optional<char32_t> code_point;  ///< Empty for a byte that is not UTF-8.
};

Character take_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  bool valid = (lead & 0xc0) != 0x80 && lead < 0xf8 && length <= text.size();
  char32_t value = length == 1 ? lead : lead & (0x7fU >> length);
  for (std::size_t i = 1; valid && i < length; ++i) {
    valid = (text[i] & 0xc0) == 0x80;
    value = value << 6 | (text[i] & 0x3f);
  }
  constexpr std::array<char32_t, 5> smallest{0, 0, 0x80, 0x800, 0x10000};
  valid = valid && value >= smallest[length] && value <= 0x10ffff && (value & ~0x7ffU) != 0xd800;

  const Character character{text.substr(0, valid ? length : 1),
                            valid ? std::optional(value) : std::nullopt};
  text.remove_prefix(character.bytes.size());
  return character;
}

bool is_control(char32_t c) {
  return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
         (c >= 0x2066 && c <= 0x2069);
}

char folded(char c) {
  if (c == '-') return '_';
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

/// Insertions, deletions, replacements and swaps of neighbours; case and dashes are free.
std::size_t slips_between(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old = older;
  std::vector<std::size_t> row = older;
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replace = folded(a[i - 1]) == folded(b[j - 1]) ? 0 : 1;
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    const Character c = take_character(text);
    if (!c.code_point) {
      append_utf8(out, 0xfffd);
    } else if (c.bytes == "\n") {
      out += "\\n";
    } else if (is_control(*c.code_point)) {
      out += fmt::format("\\u{:04x}", static_cast<unsigned>(*c.code_point));
    } else {
      if (c.bytes == "\"" || c.bytes == "\\") out += '\\';
      out += c.bytes;
    }
  }
  out += '"';
}

std::string json_string(std::string_view text) {
  std::string out;
  append_json_string(out, text);
  return out;
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const Character c = take_character(text);
    if (c.code_point && !is_control(*c.code_point)) {
      out += c.bytes;
      continue;
    }
    for (const char byte : c.bytes) {
      out += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
    }
  }
  return out;
}

std::string excerpt(std::string_view text, std::size_t max_bytes) {
  if (text.size() <= max_bytes) return printable(text);
  while (max_bytes > 0 && (text[max_bytes] & 0xc0) == 0x80) --max_bytes;
  return printable(text.substr(0, max_bytes)) + "...";
}

std::string shell_word(std::string_view text) {
  const bool plain = std::all_of(text.begin(), text.end(), [](char c) {
    return (folded(c) >= 'a' && folded(c) <= 'z') || (c >= '0' && c <= '9') ||
           std::string_view("-_./=,:+@%").find(c) != std::string_view::npos;
  });
  if (plain && !text.empty()) return std::string(text);

  // Only $'...' can spell a control character without holding one.
  const bool spelled = printable(text) != text;
  std::string quoted;
  for (const char c : text) {
    if (spelled && (c == '\'' || c == '\\')) quoted += '\\';
    if (!spelled && c == '\'') quoted += "'\\'";
    quoted += c;
  }
  return (spelled ? "$'" : "'") + printable(quoted) + "'";
}

std::optional<std::string_view> closest(std::string_view word,
                                        std::span<const std::string_view> candidates) {
  constexpr std::size_t longest_word = 100;
  if (word.size() > longest_word) return std::nullopt;
  std::optional<std::string_view> best;
  std::size_t fewest = std::max<std::size_t>(word.size() / 3, 1) + 1;
  for (const std::string_view candidate : candidates) {
    const std::size_t slips = slips_between(word, candidate);
    if (slips < fewest) {
      fewest = slips;
      best = candidate;
    }
  }
  if (best || word.size() < 3) return best;
  const auto longer = std::find_if(candidates.begin(), candidates.end(), [&](auto candidate) {
    return candidate.find(word) != std::string_view::npos;
  });
  return longer == candidates.end() ? std::nullopt : std::optional(*longer);
}

void append_utf8(std::string& out, char32_t code_point) {
  const int tail = code_point < 0x80 ? 0 : code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> lead{0, 0xc0, 0xe0, 0xf0};
  out += static_cast<char>(lead[tail] | code_point >> (6 * tail));
  for (int i = tail - 1; i >= 0; --i) {
    out += static_cast<char>(0x80 | (code_point >> (6 * i) & 0x3f));
  }
}

}  // namespace rcusim::io
