#include "sim/scenario/read/node.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "sim/scenario/cpu_list.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

std::string value_in_words(const json::Value& value) {
  switch (value.type) {
    case JsonType::null: return "null";
    case JsonType::string: return "the string " + in_quotes(value.text);
    case JsonType::array: return "a list";
    case JsonType::object: return "an object";
    default: return value.text.substr(0, 40);
  }
}

std::vector<CpuRange> read_cpu_ranges(const Node& node, std::int64_t cpus) {
  if (node.is(JsonType::string)) {
    return node.located([&] { return parse_cpu_ranges(node.value.text, cpus); });
  }
  if (!node.is(JsonType::number)) node.expected(R"(a CPU's number or a list such as "0-7,16")");
  const std::int64_t cpu = read_integer(node);
  node.located([&] { require_cpu(cpu, cpus); });
  return {{.first = cpu, .last = cpu}};
}

void drop_absent_cpus(std::vector<CpuRange>& ranges, const Node& node, Context& context) {
  const std::int64_t last = context.scenario.machine.cpus - 1;
  const auto too_high = [&](const CpuRange& range) { return range.last > last; };
  if (std::none_of(ranges.begin(), ranges.end(), too_high)) return;
  context.warnings.push_back(fmt::format("{}: CPUs past {} are not present and are left out",
                                         node.value.place.text(), last));
  std::erase_if(ranges, [&](const CpuRange& range) { return range.first > last; });
  for (CpuRange& range : ranges) range.last = std::min(range.last, last);
}

}  // namespace

Node Node::member(const json::Value& item) const {
  return {item, fmt::format("{}{}{}", path, path.empty() ? "" : ".",
                            printable(std::string_view(item.key).substr(0, 100)))};
}

Node Node::element(std::size_t index) const {
  return {value.items[index], fmt::format("{}[{}]", path, index)};
}

std::string Node::origin() const {
  return path.empty() ? value.place.text() : value.place.text() + ": " + path;
}

void Node::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", origin(), cause));
}

void Node::impossible(std::string_view cause) const {
  throw ImpossibleScenario(fmt::format("{}: {}", origin(), cause));
}

void Node::expected(std::string_view what) const {
  fail(fmt::format("expected {}, not {}", what, value_in_words(value)));
}

bool read_boolean(const Node& node) {
  if (node.is(JsonType::boolean)) return node.value.text == "true";
  const std::int64_t number = node.value.whole().value_or(-1);  // The kernel's way to write it.
  if (number != 0 && number != 1) node.expected("true or false");
  return number == 1;
}

std::int64_t read_integer(const Node& node) {
  if (const auto number = node.value.whole()) return *number;
  const double size = std::abs(node.value.real().value_or(0));
  if (size > static_cast<double>(json::max_safe_integer)) {
    node.impossible(value_in_words(node.value) + " is out of range");
  }
  if (!node.is(JsonType::string) || !node.value.text.starts_with("0x")) {
    node.expected("a whole number");
  }
  return static_cast<std::int64_t>(read_word(node));
}

std::uint64_t read_word(const Node& node) {
  if (const auto number = node.value.whole()) return static_cast<std::uint64_t>(*number);
  std::string_view digits = node.value.text;
  const bool hex = digits.starts_with("0x");
  if (hex) digits.remove_prefix(2);
  std::uint64_t word = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, word, hex ? 16 : 10);
  if (error != std::errc() || stop != end || hex != node.is(JsonType::string)) {
    node.expected(R"(a whole number that fits 64 bits, or a hex string such as "0xff")");
  }
  return word;
}

const std::string& read_string(const Node& node) {
  if (!node.is(JsonType::string)) node.expected("a string");
  return node.value.text;
}

std::size_t read_choice(const Node& node, const std::vector<std::string_view>& names) {
  if (!node.is(JsonType::string)) node.expected(one_of(names));
  const auto found = std::find(names.begin(), names.end(), node.value.text);
  if (found == names.end()) {
    node.fail(fmt::format("unknown value {}; {}", in_quotes(node.value.text),
                          suggestion(node.value.text, names)));
  }
  return found - names.begin();
}

Nanos read_nanos(const Node& node, const Context& context) {
  if (!node.is(JsonType::string) && !node.is(JsonType::number)) {
    node.expected(R"(a duration such as "10ms")");
  }
  return node.located([&] { return parse_duration(node.value.text, context.scenario.kernel.hz); });
}

Duration read_duration(const Node& node, const Context& context) {
  if (!node.is(JsonType::object)) return {.value = read_nanos(node, context)};
  if (node.value.items.size() != 1) {
    node.fail(R"(a random duration is {"uniform": [LO, HI]} or {"exponential": MEAN})");
  }
  const Node shape = node.member(node.value.items[0]);
  if (shape.value.key == "exponential") {
    return {Duration::Shape::exponential, read_nanos(shape, context)};
  }
  if (shape.value.key != "uniform") {
    shape.fail("unknown key; " + suggestion(shape.value.key, {"uniform", "exponential"}));
  }
  if (!shape.is(JsonType::array) || shape.value.items.size() != 2) {
    shape.fail(R"(expected two bounds, such as ["1ms", "5ms"])");
  }
  return {Duration::Shape::uniform, read_nanos(shape.element(0), context),
          read_nanos(shape.element(1), context)};
}

CpuList read_cpu_list(const Node& node, Context& context) {
  const std::int64_t cpus = context.scenario.machine.cpus;
  std::vector<CpuRange> ranges;
  if (!node.is(JsonType::array)) ranges = read_cpu_ranges(node, cpus);
  for (std::size_t i = 0; i < node.value.items.size(); ++i) {
    const std::vector<CpuRange> more = read_cpu_ranges(node.element(i), cpus);
    ranges.insert(ranges.end(), more.begin(), more.end());
  }
  if (node.value.place.from_kernel) drop_absent_cpus(ranges, node, context);
  for (const CpuRange& range : ranges) {
    node.located([&] { require_cpu(range.last, cpus); });
    context.cpus_named += range.size();
  }
  if (context.cpus_named > limits::cpu_list_entries) {
    node.impossible(fmt::format("the scenario's CPU lists together pass the limit of {} CPUs",
                                with_commas(limits::cpu_list_entries)));
  }
  return expand_cpu_ranges(ranges);
}

}  // namespace rcusim::reading
