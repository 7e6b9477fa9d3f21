// rcusim sweep: one scenario at every combination of some keys' values.
#include "sim/study/sweep.hpp"

#include <fmt/core.h>

#include <set>

#include "sim/io/text.hpp"
#include "sim/study/sweep_writer.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/scenario_options.hpp"
#include "tools/rcusim/cli/signals.hpp"
#include "tools/rcusim/sweep_results.hpp"

namespace rcusim::cli {
namespace {

/// What a kernel makes of its options depends on the values that are varied.
void warn_of_every_point(const ScenarioSource& source, const study::SweepHeader& header) {
  constexpr std::size_t most_warnings = 50;
  std::set<std::string> given;
  for (std::int64_t run = 0; run < header.runs() && given.size() < most_warnings;
       run += header.seeds) {
    std::vector<Setting> settings;
    for (const auto& [key, value] : header.point_of_run(run))
      settings.push_back({key, value, "--vary"});
    for (const std::string& warning : source.warnings_under(settings)) {
      if (given.insert(warning).second) warn(warning);
    }
  }
}

study::Sweep requested_sweep(const Arguments& arguments) {
  std::vector<study::Variation> variations;
  for (const std::string& text : arguments.texts("vary")) {
    variations.push_back(study::parse_variation(text));
  }
  const std::int64_t seeds = arguments.integer("seeds", 1, study::max_sweep_runs).value_or(1);
  const Shard part = shard(arguments);
  const ScenarioSource source =
      ScenarioSource::from_file(arguments.operand(), scenario_overrides(arguments));
  study::Sweep sweep(source, io::input_name(arguments.operand()), variations, seeds, part);
  warn_of_every_point(source, sweep.header());
  return sweep;
}

void list_sweep_runs(const study::Sweep& sweep, bool json) {
  const study::SweepHeader& header = sweep.header();
  const std::int64_t count = header.shard.share_of(header.runs());
  if (json) print(fmt::format(R"({{"count":{},"runs":[)", count));
  for (std::int64_t nth = 0; nth < count; ++nth) {
    const std::int64_t run = header.shard.job(nth);
    study::JsonFields point = header.point_of_run(run);
    const std::string error = sweep.point_error(run / header.seeds);
    if (json) {
      study::JsonFields fields{{"point", study::json_object(point)},
                               {"seed", study::json_seed(header.seed_of_run(run))}};
      if (!error.empty()) fields.emplace_back("error", io::json_string(error));
      print(nth == 0 ? "" : ",");
      print(study::json_object(fields));
    } else {
      std::erase_if(point, [](const auto& field) { return field.first == "seed"; });
      point.emplace_back("seed", std::to_string(header.seed_of_run(run)));
      print_line(study::point_text(point) + (error.empty() ? "" : "  error: ") +
                 io::printable(error));
    }
  }
  if (json) print_line("]}");
}

void run_missing_rows(const Arguments& arguments, const study::Sweep& sweep,
                      study::RowStore& rows) {
  const std::int64_t total = sweep.header().shard.share_of(sweep.header().runs());
  for (const std::string& other : rows.neighbours()) {
    warn(other + " holds runs of a different, unfinished sweep; remove it if that is given up");
  }
  if (rows.size() > 0) {
    note(fmt::format("rcusim: resuming: {} of {} runs are already done", rows.size(), total));
  }
  try {
    const DeferInterrupts deferred;
    ProgressLine line;
    sweep.run(rows, batch_options(arguments, line));
    check_interrupt();
  } catch (const Interrupted&) {
    if (rows.size() > 0 && !rows.path().empty()) {
      note(fmt::format("rcusim: {} of {} runs are kept in {}; the same command resumes",
                       rows.size(), total, rows.path()));
    }
    throw;
  }
}

Exit run_sweep(const Arguments& arguments) {
  if (arguments.has("list")) {
    list_sweep_runs(requested_sweep(arguments), arguments.has("json"));
    return Exit::fine;
  }
  const std::optional<std::string> path = arguments.text("output");
  if (!path) throw InputError("sweep needs -o FILE for its results, or --list");
  refuse_shared_output(arguments);
  const std::vector<study::Metric> metrics = chosen_metrics(arguments);
  const study::Sweep sweep = requested_sweep(arguments);
  const study::SweepOutput output(*path, scenario_files(arguments));
  if (output.is_csv() && sweep.header().shard.count > 1) {
    throw InputError(
        "shards in CSV cannot be merged; write each as .jsonl, then rcusim merge -o FILE.csv");
  }
  study::RowStore rows(*path, sweep.header());
  run_missing_rows(arguments, sweep, rows);
  const study::SweepTable table = output.write(sweep.header(), rows, metrics);
  rows.discard();
  return show_sweep(arguments, table, scenario_words(arguments));
}

}  // namespace

Command sweep_command() {
  return {
      .name = "sweep",
      .summary = "run a scenario at every combination of some keys' values",
      .description =
          "Runs the scenario at every point of the grid that the --vary options span, once for "
          "each seed, and shows means with 95% confidence intervals. The file has every run's "
          "summary, and is the same for any -j. A point that cannot exist is a row with an error.\n"
          "Finished runs are kept beside the file until it is complete, so after a kill the same "
          "command resumes. Exits with 1 if a run has a violation or fails the scenario's expect.",
      .operands = {scenario_operand()},
      .options = options_of(
          {{{.name = "vary",
             .value = "KEY=V1,V2,...",
             .help = "try these values of a key; a JSON array if they contain commas",
             .repeatable = true},
            {.name = "seeds",
             .value = "N",
             .help = "run each point with N seeds, starting at the scenario's (default: 1)"},
            output_option("write the runs here, as JSON Lines or by the extension .csv", false),
            {.name = "list", .help = "list the runs without running them"},
            metric_option(),
            jobs_option(),
            shard_option(),
            json_option()},
           scenario_options()}),
      .examples = {"rcusim sweep scenarios/study/busy.json --vary kernel.fanout_leaf=16,64 "
                   "--vary kernel.skew_tick=false,true --seeds 5 -o leaves.jsonl"},
      .run = run_sweep,
  };
}

}  // namespace rcusim::cli
