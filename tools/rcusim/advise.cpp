// rcusim advise: how to boot and build a kernel for a load.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "sim/scenario/save.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/study/advice/present.hpp"
#include "sim/study/sweep_writer.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/scenario_options.hpp"
#include "tools/rcusim/sweep_results.hpp"

namespace rcusim::cli {
namespace {

double parse_effort(std::string_view text) {
  double effort = 0;
  const char* const end = text.data() + text.size();
  if (std::from_chars(text.data(), end, effort).ptr == end && effort >= 0.01 && effort <= 10'000) {
    return effort;
  }
  throw InputError(
      fmt::format("--effort needs a number from 0.01 to 10000, not {}", in_quotes(text)));
}

study::AdviceRequest requested_advice(const Arguments& arguments) {
  study::AdviceRequest request;
  if (const std::optional<std::string> goal = arguments.text("goal")) {
    const auto& names = study::goal_names;
    request.goal = study::Goal(std::find(names.begin(), names.end(), *goal) - names.begin());
  }
  request.seeds = arguments.integer("seeds", 2, 1000).value_or(request.seeds);
  if (const auto effort = arguments.text("effort")) request.effort = parse_effort(*effort);
  return request;
}

study::Advice work_out_advice(const Arguments& arguments) {
  const study::AdviceRequest request = requested_advice(arguments);
  const Scenario scenario = scenario_source(arguments).resolve();
  ProgressLine line;
  return study::advise(scenario, request, batch_options(arguments, line));
}

void show_violated_run(const Arguments& arguments, const study::ViolatedRun& run) {
  const std::string scenario = study::compact_json(short_json(run.scenario));
  if (arguments.has("json")) {
    print_line(study::json_object({{"best", "null"},
                                   {"violations", study::json_strings({run.violation.message})},
                                   {"scenario", scenario}}));
    return;
  }
  show_beside_output(
      arguments,
      fmt::format("No advice: a run has a {} violation. {}\n  printf %s {} | rcusim run -\n",
                  run.violation.kind, printable(run.violation.message, true),
                  shell_word(scenario)));
}

std::string shown_advice(const Arguments& arguments, const study::Advice& advice) {
  if (arguments.has("json")) return study::advice_json(advice) + '\n';
  const std::string verdict = study::advice_text(advice);
  return arguments.has("verbose") ? verdict + '\n' + study::advice_details(advice) : verdict;
}

Exit give_advice(const Arguments& arguments) {
  refuse_shared_output(arguments);
  std::optional<study::SweepOutput> output;
  if (const auto path = arguments.text("output")) output.emplace(*path, scenario_files(arguments));
  try {
    const study::Advice advice = work_out_advice(arguments);
    if (output) {
      study::RowStore rows;
      output->write(study::advice_as_sweep(advice, rows), rows);
    }
    show_beside_output(arguments, shown_advice(arguments, advice));
    return Exit::fine;
  } catch (const study::ViolatedRun& run) {
    show_violated_run(arguments, run);
    return Exit::finding;
  }
}

}  // namespace

Command advise_command() {
  return {
      .name = "advise",
      .summary = "recommend boot parameters and config options for a scenario",
      .description =
          "Tries boot parameters, fanouts and tick rates against a goal: the wait for a grace "
          "period (latency), RCU's longest time with interrupts off (jitter), or the CPU time "
          "spent in RCU (cpu).\n"
          "Gives a verdict and one boot line to paste, which needs no rebuild and has only what "
          "gains beyond noise. Then shows what a rebuild would add, and the cost of each choice. "
          "A long scenario is cut short, by a count of the work done, so the answer is the same "
          "on every machine.",
      .operands = {scenario_operand()},
      .options = options_of(
          {{{.name = "goal",
             .value = "GOAL",
             .help = "what to minimize; the first is the default",
             .choices = {study::goal_names.begin(), study::goal_names.end()}},
            {.name = "seeds", .value = "N", .help = "run each choice with N seeds (default: 5)"},
            {.name = "effort",
             .value = "N",
             .help = "let each run be N times as long, such as 4 or 0.5"},
            {.name = "verbose", .help = "also show the ranking of trees", .letter = 'v'},
            output_option("also write the ranked runs here, as a sweep for rcusim report", false),
            jobs_option(),
            json_option()},
           scenario_options()}),
      .examples = {"rcusim advise scenarios/study/busy.json --goal jitter",
                   "rcusim advise load.json --kconfig .config --cmdline /proc/cmdline"},
      .run = give_advice,
  };
}

}  // namespace rcusim::cli
