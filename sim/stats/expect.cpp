#include "sim/stats/expect.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/io/errors.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/stats/summary_tree.hpp"

namespace rcusim {
namespace {

/// A summary with one element in each list.
json::Value specimen_summary_tree() {
  Summary summary;
  summary.locks.emplace_back();
  summary.stalls.push_back({.cpus = {0}, .tasks = {""}});
  summary.violations.emplace_back();
  return summary_tree(summary);
}

void check_expectation_path(const Expectation& expectation, const json::Value& specimen) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("{}{}expect: {}: {}", expectation.origin,
                                 expectation.origin.empty() ? "" : ": ",
                                 in_quotes(expectation.path), cause));
  };
  const json::Value count = json::integer(0);
  const json::Value* value = &specimen;
  for (const std::string& name : json::split_path(expectation.path)) {
    if (value->is(json::Value::Type::array)) {
      const bool index = !name.empty() && name.find_first_not_of("0123456789") == std::string::npos;
      if (!index && name != "count") refuse(value->key + R"( is a list; give an index or "count")");
      value = index ? value->items.data() : &count;
    } else if (value->key == "probes") {
      value = &count;
    } else if (const json::Value* member = value->find(name)) {
      value = member;
    } else {
      std::vector<std::string_view> names(value->items.size());
      std::transform(value->items.begin(), value->items.end(), names.begin(),
                     [](const json::Value& item) { return std::string_view(item.key); });
      refuse(fmt::format("the summary has no {} there{}", in_quotes(name),
                         names.empty() ? "" : "; " + suggestion(name, names)));
    }
  }
  if ((expectation.min || expectation.max) && !value->is(json::Value::Type::number)) {
    const bool object = value->is(json::Value::Type::object) && !value->items.empty();
    refuse(fmt::format("min and max need a number{}",
                       value->items.empty()
                           ? "; use equals"
                           : "; add ." + (object ? value->items[0].key : "count")));
  }
}

/// Numbers by value, and objects in any order.
bool same_json_value(const json::Value& a, const json::Value& b) {
  if (a.type != b.type || a.items.size() != b.items.size()) return false;
  if (a.whole() && b.whole()) return a.whole() == b.whole();
  if (a.is(json::Value::Type::number)) return a.real() == b.real();
  for (std::size_t i = 0; i < a.items.size(); ++i) {
    const json::Value* other =
        a.is(json::Value::Type::array) ? &b.items[i] : b.find(a.items[i].key);
    if (other == nullptr || !same_json_value(a.items[i], *other)) return false;
  }
  return a.text == b.text;
}

/// With the time in words if the path leads to one.
std::string expected_figure_text(const Expectation& expectation, double number) {
  const bool time = expectation.is_about_time() && number >= 1e3 && number < 1e18;
  if (!time) return fmt::format("{}", number);
  return fmt::format("{} ({})", number, rounded_duration({static_cast<std::int64_t>(number)}));
}

/// What is wrong with the figure; empty if nothing is.
std::string shortfall(const Expectation& expectation, const std::optional<json::Value>& figure) {
  if (!figure) return "is not in this run's summary";
  const std::optional<double> number = figure->real();
  const auto text = [&](double value) { return expected_figure_text(expectation, value); };
  const auto against = [&](const std::string& wanted) {
    return fmt::format("is {}, expected {}",
                       number ? text(*number) : json::compact(*figure).substr(0, 200), wanted);
  };
  if (expectation.min && (!number || *number < *expectation.min)) {
    return against("at least " + text(*expectation.min));
  }
  if (expectation.max && (!number || *number > *expectation.max)) {
    return against("at most " + text(*expectation.max));
  }
  if (expectation.equals && !same_json_value(*figure, json::parse(*expectation.equals, {}))) {
    return against(*expectation.equals);
  }
  return "";
}

}  // namespace

void check_expectation_paths(const std::vector<Expectation>& expect) {
  const json::Value specimen = specimen_summary_tree();
  for (const Expectation& expectation : expect) check_expectation_path(expectation, specimen);
}

std::vector<std::string> unmet_expectations(const std::vector<Expectation>& expect,
                                            const Summary& summary) {
  const json::Value tree = summary_tree(summary);
  std::vector<std::string> unmet;
  for (const Expectation& expectation : expect) {
    const std::string fault = shortfall(expectation, summary_figure(tree, expectation.path));
    if (!fault.empty()) unmet.push_back(printable(fmt::format("{} {}", expectation.path, fault)));
  }
  return unmet;
}

}  // namespace rcusim
