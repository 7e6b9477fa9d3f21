#include "sim/study/sweep_text.hpp"

#include <fmt/core.h>

#include "sim/io/text.hpp"
#include "sim/study/text_table.hpp"

namespace rcusim::study {
namespace {

std::string point_remark(const PointResult& result) {
  std::string remark;
  const auto add = [&](std::int64_t runs, std::string_view what) {
    if (runs == 0) return;
    remark.append(remark.empty() ? "" : "; ").append(what);
    if (runs < result.runs) remark += fmt::format(" ({} of {} runs)", runs, result.runs);
  };
  add(result.findings, "FINDING");
  add(result.stalls, "stall warning");
  add(result.errors, "error: " + io::printable(result.error));
  return remark;
}

std::string sweep_caption(const SweepTable& table) {
  const SweepHeader& header = table.header;
  const std::int64_t runs = header.shard.share_of(header.runs());
  const std::string_view plural = runs == 1 ? "" : "s";
  if (header.shard.count > 1) {
    return fmt::format("Shard {}: {} run{} of {}. rcusim merge gives the whole table.\n",
                       header.shard.name(), runs, plural, header.runs());
  }
  if (header.seeds == 1) {
    return fmt::format("{} run{}, one a point. With --seeds 5 there are confidence intervals.\n",
                       runs, plural);
  }
  return fmt::format("{} runs. Means over {} seeds, with 95% confidence intervals.\n", runs,
                     header.seeds);
}

std::string point_result_json(const PointResult& result, const std::vector<Metric>& metrics) {
  JsonFields estimates;
  for (std::size_t i = 0; i < metrics.size(); ++i) {
    estimates.emplace_back(metrics[i].path, estimate_json(result.estimates[i]));
  }
  JsonFields fields{
      {"point", json_object(result.point)},      {"runs", std::to_string(result.runs)},
      {"errors", std::to_string(result.errors)}, {"findings", std::to_string(result.findings)},
      {"stalls", std::to_string(result.stalls)}, {"metrics", json_object(estimates)}};
  if (result.errors > 0) fields.emplace_back("error", io::json_string(result.error));
  if (result.findings > 0) {
    fields.emplace_back("finding", json_object({{"seed", json_seed(result.finding_seed)},
                                                {"message", io::json_string(result.finding)}}));
  }
  return json_object(fields);
}

}  // namespace

std::string sweep_table_text(const SweepTable& table) {
  std::vector<std::size_t> shown;
  std::vector<TextRow> rows(1);
  for (const Axis& axis : table.header.axes) rows[0].cells.push_back(io::printable(axis.key));
  for (std::size_t i = 0; i < table.metrics.size(); ++i) {
    if (!table.measured(i)) continue;
    shown.push_back(i);
    rows[0].cells.push_back(io::printable(table.metrics[i].label));
  }
  for (const PointResult& result : table.points) {
    TextRow& row = rows.emplace_back(TextRow{.remark = point_remark(result)});
    for (const auto& [key, value] : result.point) {
      row.cells.push_back(io::excerpt(plain_value(value)));
    }
    if (result.errors == result.runs) continue;
    for (const std::size_t i : shown) {
      row.cells.push_back(estimate_text(result.estimates[i], table.metrics[i].unit));
    }
  }
  return (table.points.empty() ? "" : aligned_text(rows)) + sweep_caption(table);
}

std::string sweep_table_json(const SweepTable& table) {
  std::vector<std::string> points;
  points.reserve(table.points.size());
  for (const PointResult& result : table.points) {
    points.push_back(point_result_json(result, table.metrics));
  }
  return json_object({{"runs", std::to_string(table.header.shard.share_of(table.header.runs()))},
                      {"seeds", std::to_string(table.header.seeds)},
                      {"points", json_array(points)}});
}

}  // namespace rcusim::study
