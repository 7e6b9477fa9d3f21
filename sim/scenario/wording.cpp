#include "sim/scenario/wording.hpp"

#include <algorithm>

#include "sim/io/text.hpp"

namespace rcusim {

std::string printable(std::string_view text, bool keep_layout) {
  std::string shown;
  while (keep_layout && text.find_first_of("\n\t") != std::string_view::npos) {
    const std::size_t layout = text.find_first_of("\n\t");
    shown.append(io::printable(text.substr(0, layout))).push_back(text[layout]);
    text.remove_prefix(layout + 1);
  }
  return shown + io::printable(text);
}

std::string in_quotes(std::string_view text) { return '"' + io::excerpt(text, 80) + '"'; }

std::string with_commas(std::int64_t number) {
  const std::string digits = std::to_string(number);
  std::string text;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    if (i > 0 && digits[i - 1] != '-' && (digits.size() - i) % 3 == 0) text += ',';
    text += digits[i];
  }
  return text;
}

std::string one_of(const std::vector<std::string_view>& words) {
  std::string text;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) text += i + 1 == words.size() ? " or " : ", ";
    text += words[i];
  }
  return text;
}

std::string_view nearest_word(std::string_view word,
                              const std::vector<std::string_view>& candidates) {
  if (const auto slip = io::closest(word, candidates)) return *slip;
  // `leaf_fanout` and `rcu_fanout_leaf` both stand for `fanout_leaf`.
  std::string_view best;
  for (const std::string_view known : candidates) {
    const bool shuffled = std::is_permutation(word.begin(), word.end(), known.begin(), known.end());
    const bool inside = known.size() >= 4 && word.find(known) != std::string_view::npos;
    if ((shuffled || inside) && known.size() > best.size()) best = known;
  }
  return best;
}

std::string suggestion(std::string_view word, const std::vector<std::string_view>& candidates) {
  const std::string_view nearest = nearest_word(word, candidates);
  if (nearest.empty()) return "expected " + one_of(candidates);
  return "did you mean " + in_quotes(nearest) + "?";
}

}  // namespace rcusim
