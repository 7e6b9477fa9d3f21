// Keeps users' text as text, wherever it is shown.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace rcusim::io {

/// Appends `text` as a JSON string, quotes included. Bytes that are not UTF-8 become U+FFFD.
void append_json_string(std::string& out, std::string_view text);
std::string json_string(std::string_view text);

/// Safe for a terminal: control characters (newlines too), direction overrides and bytes that are
/// not UTF-8 are spelled out, as in `\x1b`.
std::string printable(std::string_view text);

/// printable() of at most `max_bytes` of the text, with "..." if there was more.
std::string excerpt(std::string_view text, std::size_t max_bytes = 60);

/// One word of a printed shell command, quoted only if it must be.
std::string shell_word(std::string_view text);

/// The candidate that `word` is most likely a slip for, if any is near enough.
std::optional<std::string_view> closest(std::string_view word,
                                        std::span<const std::string_view> candidates);

void append_utf8(std::string& out, char32_t code_point);

}  // namespace rcusim::io
