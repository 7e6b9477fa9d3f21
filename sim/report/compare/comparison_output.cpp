// A comparison as a table and as JSON.
#include <fmt/format.h>

#include <cmath>

#include "sim/report/compare/comparison.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/trace/json_builder.hpp"

namespace rcusim::report {
namespace {

constexpr std::array<std::string_view, 4> verdict_names{"untested", "too_few", "noise",
                                                        "beyond_noise"};
constexpr std::array<std::string_view, 4> verdict_words{"", "too few to tell", "may be noise",
                                                        "BEYOND NOISE"};

std::string comparison_row(std::string_view label, std::string_view first, std::string_view second,
                           std::string_view change = "", std::string_view verdict = "") {
  std::string row =
      fmt::format("{:<28} {:>9} {:>9} {:>8}  {}", label, first, second, change, verdict);
  row.erase(row.find_last_not_of(' ') + 1);
  return row + '\n';
}

std::string contrast_row(std::string_view label, const Contrast& contrast, std::string_view change,
                         auto&& text_of) {
  const auto cell = [&](const std::optional<double>& value) {
    return value ? text_of(*value) : "-";
  };
  return comparison_row(fmt::format("  {}", label), cell(contrast.values[0]),
                        cell(contrast.values[1]), change,
                        verdict_words[static_cast<std::size_t>(contrast.verdict)]);
}

std::string figure_rows(const ComparedFigure& figure) {
  std::string rows = comparison_row(printable(figure.name), "n=" + with_commas(figure.counts[0]),
                                    "n=" + with_commas(figure.counts[1]));
  for (const Contrast& each : figure.statistics) {
    const auto change = each.change();
    rows += contrast_row(each.name, each, change ? fmt::format("{:+.1f}%", 100 * *change) : "",
                         [&](double value) {
                           return figure.is_time ? rounded_duration({std::llround(value)})
                                                 : fmt::format("{:.3g}", value);
                         });
  }
  return rows;
}

std::string share_rows(std::string_view heading, std::string_view prefix,
                       const std::vector<Contrast>& shares) {
  std::string rows = shares.empty() ? "" : fmt::format("{}\n", heading);
  for (const Contrast& each : shares) {
    rows += contrast_row(fmt::format("{}{}", prefix, each.name), each, "",
                         [](double share) { return fmt::format("{:.0f}%", 100 * share); });
  }
  return rows;
}

/// The names of the figures with a difference beyond noise.
std::vector<std::string> differing_figures(const Comparison& comparison) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& name, const std::vector<Contrast>& contrasts) {
    for (const Contrast& each : contrasts) {
      if (each.verdict == Verdict::beyond_noise) return names.push_back(name);
    }
  };
  for (const ComparedFigure& figure : comparison.figures) add(figure.name, figure.statistics);
  add("last_cpus", comparison.last_cpus);
  add("last_doing", comparison.last_doing);
  return names;
}

std::vector<trace::JsonField> contrast_fields(const Contrast& contrast) {
  return {{"first", contrast.values[0]},
          {"second", contrast.values[1]},
          {"change", contrast.change()},
          {"p", contrast.chance},
          {"verdict", verdict_names[static_cast<std::size_t>(contrast.verdict)]}};
}

trace::Json contrasts_json(std::vector<trace::JsonField> fields,
                           const std::vector<Contrast>& contrasts) {
  for (const Contrast& each : contrasts) {
    fields.emplace_back(each.name, trace::json_object(contrast_fields(each)));
  }
  return trace::json_object(fields);
}

}  // namespace

std::string to_text(const Comparison& comparison) {
  const Comparison& c = comparison;
  std::string text =
      fmt::format("First:  {}, {}\nSecond: {}, {}\n\n", c.names[0], rounded_duration(c.lengths[0]),
                  c.names[1], rounded_duration(c.lengths[1]));
  text += comparison_row("", "first", "second", "change");
  for (const ComparedFigure& figure : c.figures) text += figure_rows(figure);
  text += share_rows("last_cpus: who reported last", "CPU ", c.last_cpus);
  text += share_rows("last_doing: what it was doing", "", c.last_doing);

  const std::vector<std::string> differing = differing_figures(c);
  text += differing.empty()
              ? "\nNo difference is beyond noise.\n"
              : printable(fmt::format("\nBeyond noise: {}.\n", fmt::join(differing, ", ")), true);
  for (const std::string& note : c.notes) text += printable(note) + '\n';
  if (!c.threshold) return text;
  text += fmt::format("{} the threshold of {:g}%{}\n", c.regressions.empty() ? "Passed" : "FAILED",
                      100 * *c.threshold, c.regressions.empty() ? "." : ":");
  for (const std::string& regression : c.regressions) text += "  " + printable(regression) + '\n';
  return text;
}

std::string to_json(const Comparison& comparison) {
  const Comparison& c = comparison;
  std::vector<trace::JsonField> figures;
  figures.reserve(c.figures.size());
  for (const ComparedFigure& figure : c.figures) {
    figures.emplace_back(figure.name, contrasts_json({{"unit", figure.is_time ? "ns" : "count"},
                                                      {"counts", trace::json_array(figure.counts)}},
                                                     figure.statistics));
  }
  const trace::Json json = trace::json_object({
      {"traces", trace::json_array(c.names)},
      {"lengths_ns", trace::json_array(c.lengths)},
      {"figures", trace::json_object(figures)},
      {"last_cpus", contrasts_json({}, c.last_cpus)},
      {"last_doing", contrasts_json({}, c.last_doing)},
      {"beyond_noise", trace::json_array(differing_figures(c))},
      {"threshold", c.threshold},
      {"regressions", trace::json_array(c.regressions)},
      {"notes", trace::json_array(c.notes)},
  });
  return json.text;
}

}  // namespace rcusim::report
