// Pieces of messages for people.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rcusim {

/// Escapes control characters and invalid UTF-8, so that a terminal shows the text and does not
/// obey it. Newlines and tabs stay if `keep_layout`.
std::string printable(std::string_view text, bool keep_layout = false);

/// Printable, in double quotes, and cut short if it is long.
std::string in_quotes(std::string_view text);

/// 4194304 as `4,194,304`.
std::string with_commas(std::int64_t number);

/// `a, b or c`.
std::string one_of(const std::vector<std::string_view>& words);

/// The candidate that `word` is most likely a slip for; empty if none is close.
std::string_view nearest_word(std::string_view word,
                              const std::vector<std::string_view>& candidates);

/// `did you mean "x"?` if a candidate is close, else `expected a, b or c`.
std::string suggestion(std::string_view word, const std::vector<std::string_view>& candidates);

}  // namespace rcusim
