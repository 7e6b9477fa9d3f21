#include "sim/scenario/read/node.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

double read_expected_bound(const Node& node, const Context& context) {
  if (node.is(JsonType::string)) return static_cast<double>(read_nanos(node, context).count);
  const std::optional<double> number = node.value.real();
  if (!number) node.expected("a number or a duration");
  return *number;
}

Expectation read_expectation(const Node& node, const Context& context) {
  if (!node.is(JsonType::object)) node.expected(R"(bounds such as {"min": 1} or {"equals": 3})");
  Expectation expectation{.path = node.value.key, .origin = node.value.place.text()};
  for (const json::Value& item : node.value.items) {
    const Node bound = node.member(item);
    if (item.key != "min" && item.key != "max" && item.key != "equals") {
      bound.fail("unknown key; " + suggestion(item.key, {"min", "max", "equals"}));
    }
    if (bound.is(JsonType::null)) continue;
    if (item.key == "equals") {
      expectation.equals = json::compact(item);
    } else if (bound.is(JsonType::string) && !expectation.is_about_time()) {
      bound.fail("this figure is not a time; give a number");
    } else {
      (item.key == "min" ? expectation.min : expectation.max) = read_expected_bound(bound, context);
    }
  }
  if (!expectation.min && !expectation.max && !expectation.equals) {
    node.fail("this expects nothing; give min, max or equals");
  }
  if (expectation.min && expectation.max && *expectation.min > *expectation.max) {
    node.fail("min is greater than max, so nothing can meet this");
  }
  return expectation;
}

}  // namespace

std::vector<Expectation> read_expectations(const Node& node, const Context& context) {
  if (!node.is(JsonType::object)) node.expected("an object whose keys are paths into the summary");
  std::vector<Expectation> expectations;
  for (const json::Value& item : node.value.items) {
    if (item.is(JsonType::null)) continue;
    expectations.push_back(read_expectation(node.member(item), context));
  }
  return expectations;
}

}  // namespace rcusim::reading
