// rcusim explore: a small scenario under every placement of a few freezes.
#include "sim/study/explore/explore.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "sim/scenario/duration.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/study/explore/verdict.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/failure_files.hpp"
#include "tools/rcusim/cli/scenario_options.hpp"
#include "tools/rcusim/cli/signals.hpp"

namespace rcusim::cli {
namespace {

Nanos chosen_horizon(const Arguments& arguments, const Scenario& scenario) {
  const std::optional<std::string> text = arguments.text("horizon");
  if (!text) return explore::default_horizon(scenario);
  Nanos horizon;
  try {
    horizon = parse_duration(*text, scenario.kernel.hz);
  } catch (const InputError& error) {
    throw InputError(std::string("--horizon: ") + error.what());
  }
  // Or frozen time alone could use up the limit of a run without a duration.
  constexpr Nanos longest = seconds(600);
  static_assert(longest * explore::max_freezes < limits::open_ended_run);
  if (horizon < Nanos{1} || horizon > longest)
    throw InputError("--horizon is out of range; give 1ns to " + format_duration(longest));
  return horizon;
}

explore::Plan explore_plan(const Arguments& arguments, const Scenario& scenario) {
  explore::Plan plan;
  plan.bounds.freezes =
      arguments.integer("freezes", 0, explore::max_freezes).value_or(plan.bounds.freezes);
  plan.bounds.horizon = chosen_horizon(arguments, scenario);
  plan.bounds.reduce = !arguments.has("unreduced");
  plan.shard = shard(arguments);
  plan.max_schedules = arguments.integer("max-schedules", 1);
  plan.threads = jobs(arguments);
  return plan;
}

// Shards may share a folder, so each has a name of its own.
std::string explore_failure_path(const Arguments& arguments, const Scenario& scenario,
                                 const Shard& part) {
  constexpr std::size_t longest_stem = 120;
  const std::string stem = std::filesystem::path(arguments.operand()).stem().string();
  std::string name = "explore";
  if (stem != "-" && stem.size() <= longest_stem) name += "-" + stem;
  if (scenario.inject) name += "-" + std::string(name_of(*scenario.inject));
  if (part.count > 1) name += fmt::format("-{}of{}", part.index, part.count);
  return failure_path(arguments, name);
}

// A search that finds nothing writes nothing, so it can do without the store.
std::unique_ptr<study::RowStore> open_search_store(const std::string& path,
                                                   const study::SweepHeader& identity) {
  try {
    return std::make_unique<study::RowStore>(path, identity);
  } catch (const InputError&) {
    warn("another rcusim is running this very search, so this one cannot be resumed");
  } catch (const IoError& error) {
    warn(fmt::format("{}; this search cannot be resumed", error.what()));
  }
  return nullptr;
}

explore::Outcome search_resumably(const Scenario& scenario, const explore::Plan& plan,
                                  const std::string& path) {
  const auto store = open_search_store(path, explore::identity(scenario, plan));
  const bool resumed = store && store->size() > 0;
  if (resumed)
    note(fmt::format("rcusim: resuming: {} parts of the search are already done", store->size()));
  ProgressLine line;
  const auto heartbeat = [&line](const explore::Headway& now) {
    check_interrupt();
    if (!line.due()) return;
    const std::string text = with_commas(now.schedules) + " schedules";
    now.share > 0 ? line.show(text, now.share, now.recalled) : line.show(text);
  };
  try {
    const DeferInterrupts deferred;
    explore::Outcome outcome =
        explore::run(scenario, plan, {.heartbeat = heartbeat, .store = store.get()});
    // A quick look with --max-schedules must not throw away what a longer try has done.
    if (store && (outcome.finished || outcome.failure || !resumed)) store->discard();
    return outcome;
  } catch (const Interrupted&) {
    line.clear();
    if (store && store->size() > 0) {
      note(fmt::format("rcusim: the search so far is kept in {}; the same command resumes",
                       store->path()));
    }
    throw;
  }
}

Exit run_explore(const Arguments& arguments) {
  Scenario scenario = scenario_source(arguments).resolve();
  if (const auto name = arguments.text("inject")) scenario.inject = bug_named(*name);
  const explore::Plan plan = explore_plan(arguments, scenario);
  make_failure_folder(arguments);
  std::string path = explore_failure_path(arguments, scenario, plan.shard);
  const explore::Outcome outcome = search_resumably(scenario, plan, path);

  if (outcome.failure) {
    std::vector<std::string> inputs = kernel_files(arguments);
    inputs.push_back(arguments.operand());
    const std::string content = short_json(explore::failing_scenario(scenario, *outcome.failure));
    path = save_failure(path, content, inputs);
  }
  if (arguments.has("json")) {
    print_line(explore::verdict_json(scenario, plan, outcome, path));
  } else {
    print(explore::verdict_text(scenario, plan, outcome));
    if (outcome.failure) print_line("To repeat it: " + shell_command({"rcusim", "run", path}));
  }
  return outcome.failure ? Exit::finding : Exit::fine;
}

}  // namespace

Command explore_command() {
  return {
      .name = "explore",
      .summary = "run a small scenario under every placement of a few freezes",
      .description =
          "A freeze holds one CPU, at a point where time can pass, until a later moment at which "
          "another CPU may have changed what they share. Every placement of up to K is run under "
          "the checkers, those with fewer first. The first that fails is saved as a scenario, and "
          "the "
          "exit status is 1. Otherwise it says what the search does and does not prove.\n"
          "Finished parts are kept in the --out folder until the search ends, so after a kill the "
          "same command resumes.",
      .operands = {scenario_operand()},
      .options = options_of(
          {{{.name = "freezes", .value = "K", .help = "the most freezes in a run (default: 2)"},
            {.name = "horizon",
             .value = "TIME",
             .help = "the longest freeze, such as 20ms (default: four scan intervals)"},
            inject_option(),
            {.name = "max-schedules", .value = "N", .help = "stop after this many, incomplete"},
            {.name = "unreduced", .help = "also run the placements that would repeat another"},
            {.name = "out",
             .value = "DIR",
             .help = "save a failure in this folder (default: here)"},
            jobs_option(),
            shard_option(),
            json_option()},
           scenario_options()}),
      .examples = {"rcusim explore scenarios/litmus/reader.json --freezes 1",
                   "rcusim explore scenarios/litmus/self-wakeup.json --inject self-wakeup-skipped "
                   "--out failures"},
      .run = run_explore,
  };
}

}  // namespace rcusim::cli
