#include "sim/study/vary.hpp"

#include <fmt/core.h>

#include "sim/io/errors.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::study {
namespace {

std::string_view without_margins(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

std::vector<std::string> json_list_items(std::string_view array) {
  trace::JsonMembers members;
  members.parse_array(array);
  std::vector<std::string> items;
  items.reserve(members.size());
  for (const trace::JsonMember& member : members) items.emplace_back(member.value.text);
  return items;
}

/// Up to the first comma that is not within a JSON array, object or string.
std::size_t first_item_length(std::string_view list) {
  if (list.find_first_of("[{\"") != 0) return std::min(list.find(','), list.size());
  int depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < list.size(); ++i) {
    const char c = list[i];
    if (c == '"') in_string = !in_string;
    if (in_string && c == '\\') ++i;
    if (in_string) continue;
    if (c == '[' || c == '{') ++depth;
    if (c == ']' || c == '}') --depth;
    if (c == ',' && depth <= 0) return i;
  }
  return list.size();
}

std::vector<std::string> list_items(std::string_view list) {
  list = without_margins(list);
  if (list.starts_with('[') && first_item_length(list) == list.size()) return json_list_items(list);
  std::vector<std::string> items;
  while (true) {
    const std::size_t length = first_item_length(list);
    items.emplace_back(without_margins(list.substr(0, length)));
    if (length == list.size()) return items;
    list = without_margins(list.substr(length + 1));
  }
}

}  // namespace

Variation parse_variation(std::string_view text) {
  const std::size_t equals = text.find('=');
  Variation variation{.key = std::string(without_margins(text.substr(0, equals)))};
  if (equals == std::string_view::npos || variation.key.empty()) {
    throw InputError("--vary needs KEY=V1,V2, such as kernel.fanout_leaf=16,64, not " +
                     in_quotes(text));
  }
  const auto refusal = [&](std::string_view problem) {
    return InputError(fmt::format("--vary {}: {}", printable(variation.key), problem));
  };
  try {
    variation.values = list_items(text.substr(equals + 1));
  } catch (const trace::Malformed& error) {
    throw refusal(fmt::format(R"({}; a JSON array looks like ["0-3,8", "4-7"])", error.what()));
  }
  if (variation.values.empty()) throw refusal("the list has no values");
  for (const std::string& value : variation.values) {
    if (value.empty()) throw refusal(R"(a value is missing; write "" for an empty one)");
  }
  return variation;
}

}  // namespace rcusim::study
