#include "tools/rcusim/sweep_results.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/probes.hpp"
#include "core/tree/geometry.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/study/sweep_text.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/scenario_options.hpp"
#include "tools/rcusim/cli/signals.hpp"

namespace rcusim::cli {
namespace {

bool is_summary_figure(const std::string& path) {
  if (path.starts_with("probes.")) {
    return std::any_of(known_probes.begin(), known_probes.end(), [&](const auto& probe) {
      return probe.name == std::string_view(path).substr(path.find('.') + 1);
    });
  }
  Summary deepest{.simulated_ns = {1}};
  deepest.locks.resize(tree::Geometry::max_levels);
  const std::string pattern = summary_json(deepest);
  const std::optional<std::string> value = study::json_at(pattern, path);
  return value == "0" || study::measure(pattern, path, 1).has_value() ||
         study::metric_at(path).label != path;
}

/// Without the seed that the words may hold, then with the point's keys and this run's seed.
std::string repeating_command(const std::vector<std::string>& run_words,
                              const study::PointResult& result) {
  std::vector<std::string> words{"rcusim", "run", run_words.front()};
  for (std::size_t i = 1; i + 1 < run_words.size(); i += 2) {
    if (run_words[i] != "--seed") words.insert(words.end(), {run_words[i], run_words[i + 1]});
  }
  for (const auto& [key, value] : result.point) {
    if (key != "seed") words.insert(words.end(), {"--set", fmt::format("{}={}", key, value)});
  }
  words.insert(words.end(), {"--seed", std::to_string(result.finding_seed)});
  return shell_command(words);
}

}  // namespace

Option metric_option() {
  return {.name = "metric",
          .value = "PATH",
          .help = "show this figure of the summary, such as callbacks.backlog_max",
          .repeatable = true};
}

std::vector<study::Metric> chosen_metrics(const Arguments& arguments) {
  std::vector<study::Metric> metrics;
  for (const std::string& path : arguments.texts("metric")) {
    if (!is_summary_figure(path)) {
      throw InputError(fmt::format(
          "--metric: a summary has no number at {}; give a path into the output of rcusim run "
          "--json, such as grace_periods.duration_ns.p99",
          in_quotes(path)));
    }
    metrics.push_back(study::metric_at(path));
  }
  return metrics.empty() ? study::standard_metrics() : metrics;
}

std::vector<std::string> scenario_files(const Arguments& arguments) {
  std::vector<std::string> files = kernel_files(arguments);
  files.push_back(arguments.operand());
  return files;
}

study::BatchOptions batch_options(const Arguments& arguments, ProgressLine& line) {
  return {jobs(arguments), [&line](const study::BatchProgress& progress) {
            check_interrupt();
            if (!line.due()) return;
            line.show(fmt::format("{} of {} runs", progress.finished, progress.total),
                      progress.fraction);
          }};
}

void refuse_shared_output(const Arguments& arguments) {
  if (arguments.has("json") && output_is_standard(arguments)) {
    throw InputError("--json and -o - both write to standard output; give -o a file");
  }
}

Exit show_sweep(const Arguments& arguments, const study::SweepTable& table,
                const std::vector<std::string>& run_words) {
  constexpr int most_told = 5;
  std::string text = study::sweep_table_text(table);
  int findings = 0;
  for (const study::PointResult& result : table.points) {
    if (result.findings == 0 || ++findings > most_told) continue;
    text += fmt::format("\nFinding at {}{}seed {}: {}\n", study::point_text(result.point),
                        result.point.empty() ? "" : ", ", result.finding_seed,
                        printable(result.finding, true));
    if (!run_words.empty()) text += fmt::format("  {}\n", repeating_command(run_words, result));
  }
  if (findings > most_told)
    text += fmt::format("\n{} more points have one.\n", findings - most_told);
  show_beside_output(arguments,
                     arguments.has("json") ? study::sweep_table_json(table) + '\n' : text);
  const auto ran = [](const study::PointResult& result) { return result.errors < result.runs; };
  if (!table.points.empty() && std::none_of(table.points.begin(), table.points.end(), ran)) {
    flush_output();
    warn(fmt::format("NO POINT COULD RUN{}, so nothing was measured. The first error: {}",
                     table.header.shard.count > 1 ? " in this shard" : "",
                     table.points.front().error));
  }
  return findings > 0 ? Exit::finding : Exit::fine;
}

}  // namespace rcusim::cli
