// rcusim torture: random machines and loads, until a guarantee breaks.
#include "sim/study/torture/torture.hpp"

#include <fmt/core.h>

#include "core/probes.hpp"
#include "sim/scenario/save.hpp"
#include "sim/study/json_text.hpp"
#include "sim/study/torture/generate.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"
#include "tools/rcusim/cli/failure_files.hpp"
#include "tools/rcusim/cli/help.hpp"

namespace rcusim::cli {
namespace {

void list_bugs(bool as_json) {
  std::vector<std::pair<std::string, std::string>> rows;
  std::vector<std::string> bugs;
  for (const BugInfo& bug : known_bugs) {
    rows.emplace_back(bug.name, bug.description);
    bugs.push_back(study::json_object(
        {{"name", io::json_string(bug.name)}, {"description", io::json_string(bug.description)}}));
  }
  print(as_json ? study::json_object({{"bugs", study::json_array(bugs)}}) + "\n"
                : help_columns(rows));
}

torture::Plan torture_plan(const Arguments& arguments) {
  torture::Plan plan;
  plan.seeds = arguments.integer("seeds", 1, std::int64_t{1} << 48).value_or(plan.seeds);
  plan.first_seed = arguments.unsigned_integer("first-seed").value_or(plan.first_seed);
  plan.shard = shard(arguments);
  if (const auto name = arguments.text("inject")) plan.inject = bug_named(*name);
  plan.ordering = arguments.has("ordering");
  plan.threads = jobs(arguments);
  return plan;
}

std::string torture_failure_name(const Scenario& scenario) {
  const std::string bug = scenario.inject ? std::string(name_of(*scenario.inject)) + "-" : "";
  return fmt::format("torture-{}{}", bug, scenario.seed);
}

void print_torture_json(const torture::Outcome& outcome, const std::string& saved) {
  study::JsonFields reached;
  std::vector<std::string> missed;
  for (const ProbeInfo& probe : known_probes) {
    const auto found = outcome.probes.find(std::string(probe.name));
    if (found == outcome.probes.end()) {
      missed.emplace_back(probe.name);
    } else {
      reached.emplace_back(probe.name, std::to_string(found->second));
    }
  }
  std::string failure = "null";
  if (const auto& found = outcome.failure) {
    failure = study::json_object({{"seed", std::to_string(found->scenario.seed)},
                                  {"kind", io::json_string(found->violation.kind)},
                                  {"t", std::to_string(found->violation.t.count)},
                                  {"message", io::json_string(found->violation.message)},
                                  {"scenario", io::json_string(saved)}});
  }
  print_line(study::json_object({{"seeds", std::to_string(outcome.seeds)},
                                 {"events", std::to_string(outcome.events)},
                                 {"grace_periods", std::to_string(outcome.grace_periods)},
                                 {"probes", study::json_object(reached)},
                                 {"probes_never_reached", study::json_strings(missed)},
                                 {"failure", failure},
                                 {"seeds_compared", std::to_string(outcome.seeds_compared)},
                                 {"skipped_ticks", std::to_string(outcome.skipped_ticks)}}));
}

std::string scenario_size(const Scenario& scenario) {
  std::size_t tasks = 0;
  for (const TaskSpec& task : scenario.tasks) tasks += task.cpus.size();
  return fmt::format("{} CPU{}, {} task{}, {} ms", scenario.machine.cpus,
                     scenario.machine.cpus == 1 ? "" : "s", tasks, tasks == 1 ? "" : "s",
                     scenario.duration.value_or(Nanos{}) / milliseconds(1));
}

void print_torture_failure(const torture::Failure& failure, const std::string& saved) {
  print_line(fmt::format("Seed {} fails. Shrunk from {} to {}:", failure.scenario.seed,
                         scenario_size(torture::generate(failure.scenario.seed)),
                         scenario_size(failure.scenario)));
  print_line(fmt::format("  {} violation {}", failure.violation.kind, failure.violation.message));
  print_line("To repeat it: " + shell_command({"rcusim", "run", saved}));
}

void print_torture_success(const torture::Outcome& outcome) {
  print_line(fmt::format("No violation in {} seeds: {} grace periods, {} events.", outcome.seeds,
                         outcome.grace_periods, outcome.events));
  print_line(fmt::format("{} of them skipped {} ticks, and ran the same without skipping.",
                         outcome.seeds_compared, outcome.skipped_ticks));
  std::vector<std::pair<std::string, std::string>> missed;
  for (const ProbeInfo& probe : known_probes) {
    if (outcome.probes.contains(std::string(probe.name))) continue;
    missed.emplace_back(probe.name, probe.description);
  }
  if (missed.empty()) return print_line(fmt::format("All {} probes reached.", known_probes.size()));
  print_line(fmt::format("Probes never reached ({} of {}):", missed.size(), known_probes.size()));
  print(help_columns(missed));
}

Exit run_torture(const Arguments& arguments) {
  if (arguments.has("list-bugs")) {
    list_bugs(arguments.has("json"));
    return Exit::fine;
  }
  const torture::Plan plan = torture_plan(arguments);
  make_failure_folder(arguments);
  const std::int64_t total = std::max<std::int64_t>(1, plan.shard.share_of(plan.seeds));
  ProgressLine progress;
  const torture::Outcome outcome = torture::run(plan, [&](std::int64_t done) {
    if (!progress.due()) return;
    progress.show(fmt::format("{} of {} seeds", done, total),
                  static_cast<double>(done) / static_cast<double>(total));
  });
  progress.clear();

  std::string saved;
  if (outcome.failure) {
    const Scenario& shrunk = outcome.failure->scenario;
    saved = save_failure(failure_path(arguments, torture_failure_name(shrunk)), short_json(shrunk));
  }
  if (arguments.has("json")) {
    print_torture_json(outcome, saved);
  } else if (outcome.failure) {
    print_torture_failure(*outcome.failure, saved);
  } else {
    print_torture_success(outcome);
    if (plan.inject) print_line("The injected bug has not shown yet. Some take many more --seeds.");
  }
  return outcome.failure ? Exit::finding : Exit::fine;
}

}  // namespace

Command torture_command() {
  return {
      .name = "torture",
      .summary = "run random machines and loads until a guarantee breaks",
      .description =
          "Each seed picks a machine, a kernel and a load, and disturbs their timing. The lowest "
          "seed that fails is shrunk and saved as a scenario, and the exit status is 1. If none "
          "fails, the rare paths that no seed reached are listed.",
      .options =
          {{.name = "seeds",
            .value = "N",
            .help = "how many seeds, over all shards (default: 1000)"},
           {.name = "first-seed", .value = "S", .help = "the first of them (default: 1)"},
           inject_option(),
           {.name = "list-bugs", .help = "list the bugs that can be injected, and stop"},
           {.name = "ordering", .help = "check happens-before on every seed, not only on some"},
           {.name = "out", .value = "DIR", .help = "save a failure in this folder (default: here)"},
           jobs_option(),
           shard_option(),
           json_option()},
      .examples = {"rcusim torture --seeds 200", "rcusim torture --inject stale-qs --out failures"},
      .run = run_torture,
  };
}

}  // namespace rcusim::cli
