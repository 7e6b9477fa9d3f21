#include "sim/study/metric.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "sim/study/json_text.hpp"
#include "sim/trace/json_view.hpp"

namespace rcusim::study {
namespace {

template <class Number>
std::optional<Number> whole_text_as(std::string_view text) {
  Number number{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return number;
}

std::optional<double> number_at(std::string_view json, std::string_view path) {
  const std::optional<std::string> text = json_at(json, path);
  if (!text) return std::nullopt;
  if (!text->starts_with("\"0x")) return whole_text_as<double>(*text);
  try {
    return static_cast<double>(trace::JsonView{*text}.mask());
  } catch (const trace::Malformed&) {
    return std::nullopt;
  }
}

/// The path's last key, if it is one of a distribution's figures other than its count.
std::string_view distribution_figure(std::string_view path) {
  for (const std::string_view key : {".min", ".mean", ".p50", ".p99", ".max"}) {
    if (path.ends_with(key)) return key;
  }
  return {};
}

struct DisplayScale {
  double size = 1;
  std::string_view suffix;
};

DisplayScale display_scale(double value, Unit unit) {
  if (unit == Unit::count) return {1, ""};
  if (unit == Unit::fraction) return {0.01, "%"};
  if (value < 1e3) return {1, " ns"};
  if (value < 1e6) return {1e3, " us"};
  return value < 1e9 ? DisplayScale{1e6, " ms"} : DisplayScale{1e9, " s"};
}

}  // namespace

const std::vector<Metric>& standard_metrics() {
  static const std::vector<Metric> metrics{
      {"grace_periods.duration_ns.mean", "grace period", Unit::nanoseconds},
      {"grace_periods.init_ns.mean", "initialization", Unit::nanoseconds},
      {"waits.synchronize_rcu.mean", "synchronize_rcu", Unit::nanoseconds},
      {"waits.synchronize_rcu_expedited.mean", "expedited wait", Unit::nanoseconds},
      {"callbacks.latency_ns.mean", "callback latency", Unit::nanoseconds},
      {"locks.0.wait_ns.mean", "root lock wait", Unit::nanoseconds},
      {"locks.leaf.wait_ns.mean", "leaf lock wait", Unit::nanoseconds},
      {"cpus.rcu_irqs_off_ns.max", "longest irqs off", Unit::nanoseconds},
      {"cpus.rcu_share", "CPU in RCU", Unit::fraction},
  };
  return metrics;
}

Metric metric_at(std::string_view path) {
  for (const Metric& metric : standard_metrics()) {
    if (metric.path == path) return metric;
  }
  const bool time = path.ends_with("_ns") || !distribution_figure(path).empty();
  return {std::string(path), std::string(path), time ? Unit::nanoseconds : Unit::count};
}

std::optional<std::string> json_at(std::string_view json, std::string_view path) {
  const std::size_t dot = path.find('.');
  const std::string_view key = path.substr(0, dot);
  trace::JsonMembers members;
  const trace::JsonView* found = nullptr;
  if (json.starts_with('{')) {
    members.parse_object(json);
    found = members.find(key);
  } else if (json.starts_with('[')) {
    members.parse_array(json);
    if (path == "count") return std::to_string(members.size());
    const auto index = key == "leaf" ? members.size() - 1 : whole_text_as<std::size_t>(key);
    if (index && *index < members.size()) found = &members[*index].value;
  }
  if (found == nullptr) return std::nullopt;
  if (dot == std::string_view::npos) return std::string(found->text);
  return json_at(found->text, path.substr(dot + 1));
}

std::optional<double> measure(std::string_view summary, std::string_view path, std::int64_t cpus) {
  if (path == "cpus.rcu_share") {
    const double available = number_at(summary, "simulated_ns").value_or(0) * double(cpus);
    const std::optional<double> used = number_at(summary, "cpus.rcu_ns");
    return used && available > 0 ? std::optional(*used / available) : std::nullopt;
  }
  if (const std::string_view figure = distribution_figure(path); !figure.empty()) {
    const std::string distribution(path.substr(0, path.size() - figure.size()));
    if (number_at(summary, distribution + ".count") == 0.0) return std::nullopt;
  }
  const std::optional<double> number = number_at(summary, path);
  // A summary leaves out the probes that were never reached.
  return !number && path.starts_with("probes.") ? 0.0 : number;
}

std::string estimate_text(const Estimate& estimate, Unit unit) {
  if (estimate.count() == 0) return "-";
  const DisplayScale scale = display_scale(std::abs(estimate.mean()), unit);
  const double mean = estimate.mean() / scale.size;
  const double margin = estimate.margin().value_or(0) / scale.size;
  const bool whole = mean == std::round(mean) && margin == 0 && scale.size == 1;
  const int magnitude = mean == 0 ? 2 : static_cast<int>(std::floor(std::log10(std::abs(mean))));
  const int decimals = whole ? 0 : std::clamp(2 - magnitude, 0, 9);
  if (estimate.count() == 1) return fmt::format("{:.{}f}{}", mean, decimals, scale.suffix);
  return fmt::format("{0:.{2}f} ± {1:.{2}f}{3}", mean, margin, decimals, scale.suffix);
}

std::string estimate_json(const Estimate& estimate) {
  return json_object({{"n", std::to_string(estimate.count())},
                      {"mean", estimate.count() > 0 ? json_number(estimate.mean()) : "null"},
                      {"ci95", json_number(estimate.margin())}});
}

}  // namespace rcusim::study
