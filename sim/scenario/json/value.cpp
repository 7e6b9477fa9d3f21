#include "sim/scenario/json/value.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

namespace rcusim::json {
namespace {

template <class Number>
std::optional<Number> entire_number(std::string_view text) {
  Number number{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return number;
}

}  // namespace

Place Place::named(std::string source) {
  return {.source = std::make_shared<const std::string>(std::move(source))};
}

std::string Place::text() const {
  if (!source) return "scenario";
  return line > 0 ? fmt::format("{}:{}", *source, line) : *source;
}

const Value* Value::find(std::string_view name) const {
  if (is(Type::array)) {
    const auto index = entire_number<std::size_t>(name);
    return index && *index < items.size() ? &items[*index] : nullptr;
  }
  for (const Value& item : items) {
    if (item.key == name && !item.is(Type::null)) return &item;
  }
  return nullptr;
}

Value& Value::member(std::string_view name) {
  for (Value& item : items) {
    if (item.key == name) return item;
  }
  return add(name, {});
}

Value& Value::add(std::string_view name, Value value) {
  value.key = name;
  return items.emplace_back(std::move(value));
}

std::optional<double> Value::real() const {
  return is(Type::number) ? entire_number<double>(text) : std::nullopt;
}

std::optional<std::int64_t> Value::whole() const {
  if (!is(Type::number)) return std::nullopt;
  if (const auto exact = entire_number<std::int64_t>(text)) return exact;
  const std::optional<double> number = real();
  if (!number || std::trunc(*number) != *number ||
      std::abs(*number) > static_cast<double>(max_safe_integer)) {
    return std::nullopt;
  }
  return static_cast<std::int64_t>(*number);
}

Value boolean(bool value) { return {Value::Type::boolean, value ? "true" : "false"}; }

Value integer(std::int64_t value) {
  if (value < 0 && value >= -max_safe_integer) return {Value::Type::number, std::to_string(value)};
  return unsigned_integer(static_cast<std::uint64_t>(value));
}

Value unsigned_integer(std::uint64_t value) {
  if (value > max_safe_integer) return string(fmt::format("{:#x}", value));
  return {Value::Type::number, std::to_string(value)};
}

Value real(double value) { return {Value::Type::number, fmt::format("{}", value)}; }

Value string(std::string_view text) { return {Value::Type::string, std::string(text)}; }

Value array(std::vector<Value> items) {
  return {.type = Value::Type::array, .items = std::move(items)};
}

Value object(std::initializer_list<std::pair<std::string_view, Value>> members) {
  Value value{Value::Type::object};
  for (const auto& [name, member] : members) value.add(name, member);
  return value;
}

std::vector<std::string> split_path(std::string_view path) {
  std::vector<std::string> names(1);
  for (const char c : path) {
    if (c == '.' || c == '[') {
      names.emplace_back();
    } else if (c != ']') {
      names.back() += c;
    }
  }
  return names;
}

const Value* find_path(const Value& root, std::string_view path) {
  const Value* value = &root;
  for (const std::string& name : split_path(path)) {
    if (value != nullptr) value = value->find(name);
  }
  return value;
}

}  // namespace rcusim::json
