// The JSON writer of traces, sweeps and commands: on one line, with integers and masks spelled as a
// trace spells them.
#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <vector>

#include "sim/io/text.hpp"
#include "sim/trace/format.hpp"

namespace rcusim::trace {

/// Text that is JSON already.
struct Json {
  std::string text;
};

inline Json as_json(Json json) { return json; }
inline Json as_json(std::string_view text) { return {io::json_string(text)}; }
/// Null in place of an empty text.
inline Json json_unless_empty(std::string_view text) {
  return text.empty() ? Json{"null"} : as_json(text);
}
inline Json as_json(Nanos time) { return {json_integer(time.count)}; }
Json as_json(Bits bits);
/// The event's line of a trace.
Json as_json(const Record& record);
/// Null unless it is finite.
Json as_json(double number);
/// The same to that many significant digits, for a figure whose last bits are noise.
Json json_rounded(std::optional<double> number, int digits);
/// A hex string if JavaScript could not hold it.
Json json_unsigned(std::uint64_t number);

template <std::integral Number>
Json as_json(Number number) {
  if constexpr (std::same_as<Number, bool>) return {number ? "true" : "false"};
  return {json_integer(static_cast<std::int64_t>(number))};
}

template <class T>
Json as_json(const std::optional<T>& value) {
  return value ? as_json(*value) : Json{"null"};
}

struct JsonField {
  template <class T>
  JsonField(std::string_view name, const T& of) : key(name), value(as_json(of)) {}

  std::string_view key;
  Json value;
};

/// `json_object({{"cpu", 3}, {"task", name}})`
Json json_object(const std::vector<JsonField>& fields);

/// An array of `convert(item)` for each item.
Json json_array(const auto& items, auto&& convert) {
  std::string text = "[";
  for (const auto& item : items) {
    if (text.size() > 1) text += ',';
    text += as_json(convert(item)).text;
  }
  return {text += ']'};
}

Json json_array(const auto& items) {
  return json_array(items, [](const auto& item) { return item; });
}

}  // namespace rcusim::trace
