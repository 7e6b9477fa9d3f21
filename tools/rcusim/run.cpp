// rcusim run: one simulation.
#include <fmt/core.h>

#include "sim/scenario/duration.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/simulation.hpp"
#include "sim/stats/expect.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/stats/summary_text.hpp"
#include "sim/trace/writer.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/scenario_options.hpp"

namespace rcusim::cli {
namespace {

Scenario scenario_to_run(const Arguments& arguments) {
  std::vector<Setting> flags;
  if (const auto bug = arguments.text("inject")) flags.push_back({"inject", *bug, "--inject"});
  if (arguments.has("ordering")) flags.push_back({"ordering", "true", "--ordering"});
  Scenario scenario = scenario_source(arguments).resolve(flags);
  check_expectation_paths(scenario.expect);
  return scenario;
}

std::optional<Nanos> time_option(const Arguments& arguments, std::string_view name,
                                 std::int64_t hz) {
  const std::optional<std::string> text = arguments.text(name);
  if (!text) return std::nullopt;
  try {
    return parse_duration(*text, hz);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--{}: {}", name, error.what()));
  }
}

trace::Filter requested_filter(const Arguments& arguments, std::int64_t hz) {
  trace::Filter filter{.from = time_option(arguments, "from", hz),
                       .to = time_option(arguments, "to", hz)};
  if (const auto kinds = arguments.text("events")) filter.kinds = trace::parse_kinds(*kinds);
  if (filter.to && filter.from > filter.to) throw InputError("--from is later than --to");
  for (const std::string_view name : {"events", "from", "to"}) {
    if (!arguments.has(name) || arguments.has("trace")) continue;
    warn(fmt::format("--{} only filters a trace; add --trace FILE", name));
  }
  return filter;
}

std::unique_ptr<trace::Writer> requested_trace(const Arguments& arguments,
                                               const Scenario& scenario) {
  const trace::Filter filter = requested_filter(arguments, scenario.kernel.hz);
  const std::optional<std::string> path = arguments.text("trace");
  if (!path) return nullptr;
  std::vector<std::string> inputs = kernel_files(arguments);
  inputs.push_back(arguments.operand());
  return std::make_unique<trace::Writer>(io::OutputFile(*path, inputs),
                                         trace::run_header(resolved_json(scenario), filter));
}

Summary simulate_with_progress(const Scenario& scenario, Observer* observer, bool skip_ticks) {
  ProgressLine line;
  RunOptions options{.skip_ticks = skip_ticks};
  if (observer != nullptr) options.observers.push_back(observer);
  options.on_progress = [&](const Progress& progress) {
    if (!line.due()) return;
    const std::string text = fmt::format("{} simulated, {} events", rounded_duration(progress.now),
                                         with_commas(progress.events));
    if (!progress.end || progress.now >= *progress.end) return line.show(text);
    line.show(text,
              static_cast<double>(progress.now.count) / static_cast<double>(progress.end->count));
  };
  return simulate(scenario, options);
}

std::string command_to_repeat(const Arguments& arguments, const Scenario& scenario) {
  if (arguments.operand() == "-" || arguments.text("kconfig") == "-" ||
      arguments.text("cmdline") == "-") {
    return fmt::format("printf %s {} | rcusim run -", shell_word(resolved_json(scenario)));
  }
  std::vector<std::string> words = scenario_words(arguments);
  if (!arguments.has("seed")) words.insert(words.end(), {"--seed", std::to_string(scenario.seed)});
  if (const auto bug = arguments.text("inject")) words.insert(words.end(), {"--inject", *bug});
  if (arguments.has("ordering")) words.emplace_back("--ordering");
  return "rcusim run " + shell_command(words);
}

/// What follows the summary: how the expectations fared, and how to see a violation again.
std::string run_verdict(const Arguments& arguments, const Scenario& scenario,
                        const Summary& summary, const std::vector<std::string>& unmet) {
  std::string text;
  for (const std::string& sentence : unmet) text += fmt::format("FAILED expect: {}\n", sentence);
  if (!summary.violations.empty()) {
    text += fmt::format("To repeat it: {}\n", command_to_repeat(arguments, scenario));
  }
  return text;
}

Exit run_scenario(const Arguments& arguments) {
  const Scenario scenario = scenario_to_run(arguments);
  const std::unique_ptr<trace::Writer> writer = requested_trace(arguments, scenario);
  const Summary summary = simulate_with_progress(scenario, writer.get(), !arguments.has("no-skip"));
  if (writer) writer->finish(summary_json(summary));

  const std::vector<std::string> unmet = unmet_expectations(scenario.expect, summary);
  const std::string verdict = run_verdict(arguments, scenario, summary, unmet);
  // A trace on standard output has the summary as its last line, and must have nothing else.
  const bool trace_is_output = io::is_standard_output(arguments.text("trace").value_or(""));
  if (trace_is_output || arguments.has("json")) {
    if (!trace_is_output) print_line(summary_json(summary));
    for (const Violation& violation : summary.violations) {
      note(fmt::format("VIOLATION of {}: {}", violation.kind, violation.message));
    }
    if (!verdict.empty()) note(verdict.substr(0, verdict.size() - 1));
  } else {
    print(summary_text(summary));
    if (!scenario.expect.empty() && unmet.empty()) print("\nEvery expectation is met.\n");
    if (!verdict.empty()) print('\n' + verdict);
  }
  return verdict.empty() ? Exit::fine : Exit::finding;
}

}  // namespace

Command run_command() {
  return {
      .name = "run",
      .summary = "simulate a scenario, and optionally write its trace",
      .description =
          "Simulates a scenario under the safety, conservation and liveness checkers and prints a "
          "summary. The exit status is 1 if a checker finds a violation or an \"expect\" is not "
          "met.",
      .operands = {scenario_operand()},
      .options = options_of(
          {{{.name = "trace",
             .value = "FILE",
             .help = "write every event as JSON Lines; a name ending in .zst is compressed, and - "
                     "is standard output, in place of the summary"},
            {.name = "events",
             .value = "KIND,...",
             .help = "trace only these kinds; all adds tick, sched_switch and lock"},
            {.name = "from", .value = "T", .help = "trace nothing before this time, such as 100ms"},
            {.name = "to", .value = "T", .help = "trace nothing after this time"},
            inject_option(),
            {.name = "ordering", .help = "check the memory-ordering guarantee too"},
            {.name = "no-skip",
             .help = "simulate every tick, even those that find nothing to do; this changes only "
                     "the speed"}},
           scenario_options(),
           {json_option()}}),
      .examples = {"rcusim run scenarios/4096-cpus.json --trace out.jsonl",
                   "rcusim run scenarios/4096-cpus.json --set kernel.fanout_leaf=64 --json"},
      .run = run_scenario,
  };
}

}  // namespace rcusim::cli
