#include "sim/report/sweep_data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "sim/scenario/wording.hpp"
#include "sim/study/sweep_table.hpp"
#include "sim/trace/json_builder.hpp"

namespace rcusim::report {
namespace {

std::string trouble_at(const study::PointResult& point) {
  constexpr std::size_t longest = 300;
  if (point.errors > 0) return io::excerpt(point.error, longest);
  if (point.findings > 0) {
    return fmt::format("seed {}: {}", point.finding_seed, io::excerpt(point.finding, longest));
  }
  return point.stalls > 0 ? fmt::format("stall warnings in {} of {} runs", point.stalls, point.runs)
                          : "";
}

class SweepSummarizer {
 public:
  explicit SweepSummarizer(const study::SweepTable& table) : table_(table) {
    for (std::size_t metric = 0; metric < table.metrics.size(); ++metric) {
      if (table.measured(metric)) shown_.push_back(metric);
    }
    if (shown_.empty()) shown_.push_back(0);
    for (const study::Axis& axis : table.header.axes) {
      auto& places = places_.emplace_back();
      for (std::size_t i = 0; i < axis.values.size(); ++i) places.emplace(axis.values[i], i);
    }
  }

  std::string json(const std::string& file) const {
    const study::SweepHeader& header = table_.header;
    const std::vector<trace::Json> points = points_that_fit();
    const std::string description = study::json_at(header.scenario, "description").value_or("");
    const trace::Json data = trace::json_object({
        {"kind", "sweep"},
        {"file", file},
        {"description", study::plain_value(description)},
        {"seeds", header.seeds},
        {"axes", trace::json_array(header.axes, axis_json)},
        {"metrics",
         trace::json_array(shown_, [&](std::size_t i) { return metric_json(table_.metrics[i]); })},
        {"points", trace::json_array(points)},
        {"left_out", trace::json_array(omissions(points.size()))},
    });
    return data.text;
  }

 private:
  static trace::Json axis_json(const study::Axis& axis) {
    const auto label = [](const std::string& value) {
      return io::excerpt(study::plain_value(value));
    };
    return trace::json_object(
        {{"key", axis.key}, {"values", trace::json_array(axis.values, label)}});
  }

  static trace::Json metric_json(const study::Metric& metric) {
    constexpr std::array<std::string_view, 3> units{"count", "ns", "fraction"};
    return trace::json_object({{"label", metric.label},
                               {"path", metric.path},
                               {"unit", units.at(static_cast<std::size_t>(metric.unit))}});
  }

  trace::Json point_json(const study::PointResult& point) const {
    std::vector<std::size_t> at;
    for (std::size_t axis = 0; axis < places_.size(); ++axis) {
      at.push_back(places_[axis].at(point.point[axis].second));
    }
    const auto estimate = [&](std::size_t i) {
      return trace::Json{estimate_json(point.estimates[i])};
    };
    return trace::json_object({{"at", trace::json_array(at)},
                               {"estimates", trace::json_array(shown_, estimate)},
                               {"trouble", trouble_at(point)}});
  }

  std::vector<trace::Json> points_that_fit() const {
    constexpr std::size_t max_bytes = 8'000'000;
    std::vector<trace::Json> points;
    for (std::size_t bytes = 0; points.size() < table_.points.size() && bytes < max_bytes;) {
      bytes += points.emplace_back(point_json(table_.points[points.size()])).text.size();
    }
    return points;
  }

  std::vector<std::string> omissions(std::size_t points) const {
    std::vector<std::string> sentences;
    if (const study::Shard& shard = table_.header.shard; shard.count > 1) {
      sentences.push_back(
          fmt::format("The file is only shard {}/{}: rcusim merge joins the shards.", shard.index,
                      shard.count));
    }
    if (points < table_.points.size()) {
      sentences.push_back(fmt::format("The points after the first {} of {} are left out.", points,
                                      table_.points.size()));
    }
    return sentences;
  }

  const study::SweepTable& table_;
  std::vector<std::size_t> shown_;  ///< The metrics that some run has.
  std::vector<std::unordered_map<std::string_view, std::size_t>> places_;
};

}  // namespace

std::string sweep_data(study::SweepReader& reader, const std::vector<std::string>& paths) {
  std::vector<study::Metric> metrics;
  metrics.reserve(paths.size());
  for (const std::string& path : paths) metrics.push_back(study::metric_at(path));
  for (const study::Metric& metric : study::standard_metrics()) {
    if (std::find(paths.begin(), paths.end(), metric.path) == paths.end())
      metrics.push_back(metric);
  }
  const study::SweepTable table = study::read_sweep_table(reader, metrics);
  for (std::size_t i = 0; i < paths.size(); ++i) {
    if (!table.measured(i))
      throw InputError(reader.name() + ": no run has the figure " + in_quotes(paths[i]));
  }
  return SweepSummarizer(table).json(reader.name());
}

}  // namespace rcusim::report
