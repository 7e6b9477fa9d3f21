// rcusim host: a scenario for this machine, or for a copy of its files.
#include "sim/host/host.hpp"

#include <fmt/core.h>

#include <thread>

#include "sim/host/measure.hpp"
#include "sim/io/output.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/save.hpp"
#include "sim/simulation.hpp"
#include "sim/stats/histogram.hpp"
#include "sim/study/json_text.hpp"
#include "sim/study/statistics.hpp"
#include "sim/study/text_table.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

/// /proc/stat counts in hundredths of a second, so a shorter look would say little.
constexpr std::chrono::milliseconds load_sampling_time{500};
constexpr Nanos measuring_time = seconds(3);

struct WaitComparison {
  Distribution measured;
  Distribution simulated;
  std::optional<double> margin;  ///< Of the measured mean, in nanoseconds.
};

struct HostResult {
  host::Survey survey;
  Scenario scenario;
  std::optional<host::Measurement> measurement;
  std::optional<WaitComparison> waits;
};

WaitComparison compare_with_model(const std::vector<Nanos>& waits, Scenario scenario) {
  Histogram histogram;
  study::Estimate mean;
  for (const Nanos wait : waits) {
    histogram.add(wait);
    mean.add(static_cast<double>(wait.count));
  }
  // A small machine can afford so long a run that its figures have next to no noise.
  if (scenario.machine.cpus <= 64) scenario.duration = seconds(10);
  return {histogram.distribution(), simulate(scenario).waits.synchronize_rcu, mean.margin()};
}

HostResult look_at_host(const Arguments& arguments) {
  HostResult result{.survey = {host::SystemRoot(arguments.text("root").value_or("/"))}};
  host::SystemRoot& root = result.survey.root;
  if (arguments.has("measure") && !root.is_live()) {
    throw InputError("--measure times this machine, so it cannot go with --root");
  }
  host::CpuTimes load = host::read_cpu_times(root);
  if (root.is_live()) {
    const auto enough = std::chrono::steady_clock::now() + load_sampling_time;
    if (arguments.has("measure")) result.measurement = host::measure_grace_periods(measuring_time);
    std::this_thread::sleep_until(enough);
    load = host::times_between(load, host::read_cpu_times(root));
  }
  result.scenario = host::host_scenario(result.survey, load);
  if (result.measurement && !result.measurement->waits.empty()) {
    result.waits = compare_with_model(result.measurement->waits, result.scenario);
  }
  return result;
}

std::string wait_comparison_text(const WaitComparison& waits) {
  std::vector<study::TextRow> rows{
      {{"synchronize_rcu", "waits", "mean", "min", "p50", "p99", "max"}}};
  for (const auto& [name, figures] :
       {std::pair("measured", waits.measured), {"simulated", waits.simulated}}) {
    study::TextRow& row = rows.emplace_back(study::TextRow{{name, std::to_string(figures.count)}});
    for (const std::int64_t figure :
         {figures.mean, figures.min, figures.p50, figures.p99, figures.max}) {
      row.cells.push_back(figures.count > 0 ? rounded_duration(Nanos{figure}) : "-");
    }
  }
  std::string text = study::aligned_text(rows);
  if (!waits.margin || waits.simulated.count == 0) return text;
  const auto measured = static_cast<double>(waits.measured.mean);
  return text + fmt::format(
                    "The simulated mean is {:+.0f}% from the measured one, which is known to "
                    "± {:.0f}%.\n",
                    100 * (static_cast<double>(waits.simulated.mean) / measured - 1),
                    100 * *waits.margin / measured);
}

std::string host_text(const HostResult& result) {
  std::string text;
  for (const host::Finding& finding : result.survey.found) {
    text += fmt::format("{:<12}{}\n", finding.topic, finding.text);
  }
  if (result.waits) return text + '\n' + wait_comparison_text(*result.waits);
  return result.measurement
             ? text + "\nNothing was measured. " + result.measurement->obstacle + '\n'
             : text;
}

std::string host_json(const HostResult& result) {
  const auto figures = [](const Distribution& waits) {
    return fmt::format(R"({{"count":{},"min":{},"mean":{},"p50":{},"p99":{},"max":{}}})",
                       waits.count, waits.min, waits.mean, waits.p50, waits.p99, waits.max);
  };
  const bool obstructed = result.measurement && !result.waits;
  return study::json_object(
      {{"scenario", study::compact_json(short_json(result.scenario))},
       {"missing", study::json_strings(result.survey.missing)},
       {"warnings", study::json_strings(result.survey.warnings)},
       {"measured", result.waits ? figures(result.waits->measured) : "null"},
       {"simulated", result.waits ? figures(result.waits->simulated) : "null"},
       {"not_measured", obstructed ? io::json_string(result.measurement->obstacle) : "null"}});
}

Exit describe_host(const Arguments& arguments) {
  if (arguments.has("json") && output_is_standard(arguments)) {
    throw InputError(
        "--json and -o - cannot both have standard output; the JSON holds the scenario");
  }
  const HostResult result = look_at_host(arguments);
  for (const std::string& missing : result.survey.missing) warn("could not find " + missing);
  for (const std::string& warning : result.survey.warnings) warn(warning);
  const std::optional<std::string> path = arguments.text("output");
  if (path) io::write_file(*path, short_json(result.scenario), result.survey.root.files());
  if (arguments.has("json")) {
    print_line(host_json(result));
  } else if (!path && !arguments.has("measure")) {
    print(short_json(result.scenario));
  } else {
    const bool saved = path && !output_is_standard(arguments);
    show_beside_output(
        arguments,
        host_text(result) + (saved ? "\nNext: rcusim advise " + shell_word(*path) + '\n' : ""));
  }
  return Exit::fine;
}

}  // namespace

Command host_command() {
  return {
      .name = "host",
      .summary = "write a scenario for this machine, or for a copy of its files",
      .description =
          "Takes the kernel's version, .config, boot line and live parameters, the CPUs and "
          "sockets, and how busy each CPU is from /proc, /sys and /boot. Needs no privilege, "
          "changes nothing, and says what it could not find.\n"
          "With --measure it also times real grace periods through membarrier() for a few seconds, "
          "and prints them beside the simulated ones.",
      .options =
          {{.name = "root", .value = "DIR", .help = "read a copy, such as an unpacked sosreport"},
           {.name = "measure", .help = "time this machine's grace periods against the model"},
           output_option("write the scenario here, and print what was found", false),
           json_option()},
      .examples = {"rcusim host -o host.json", "rcusim host --measure",
                   "rcusim host --root sosreport-db7 -o db7.json"},
      .run = describe_host,
  };
}

}  // namespace rcusim::cli
