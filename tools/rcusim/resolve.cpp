// rcusim resolve: a scenario as it would be run.
#include "sim/scenario/save.hpp"
#include "sim/stats/expect.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/scenario_options.hpp"

namespace rcusim::cli {
namespace {

Exit show_resolved(const Arguments& arguments) {
  const Scenario scenario = scenario_source(arguments).resolve();
  check_expectation_paths(scenario.expect);
  print(arguments.has("json") ? resolved_json(scenario) + '\n' : short_json(scenario));
  return Exit::fine;
}

}  // namespace

Command resolve_command() {
  return {
      .name = "resolve",
      .summary = "check a scenario and print it with its overrides applied",
      .description =
          "Checks a scenario without running it, and prints it as a scenario file with the "
          "overrides applied. That shows what was taken from a .config or a boot line. Keys at "
          "their defaults are left out, except with --json.",
      .operands = {scenario_operand()},
      .options = options_of({scenario_options(), {json_option()}}),
      .examples = {"rcusim resolve scenarios/4096-cpus.json --cmdline 'skew_tick=1 rcu_nocbs=1-N'"},
      .run = show_resolved,
  };
}

}  // namespace rcusim::cli
