// rcusim diagnose: what a stall warning says, and why it came.
#include "sim/diagnose/diagnosis.hpp"
#include "sim/io/input.hpp"
#include "sim/io/output.hpp"
#include "sim/scenario/limits.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"
#include "tools/rcusim/cli/scenario_options.hpp"

namespace rcusim::cli {
namespace {

std::optional<std::string> boot_line(const Arguments& arguments) {
  const auto file = boot_line_file(arguments);
  return file ? io::read_text(*file, limits::file_bytes) : arguments.text("cmdline");
}

Exit diagnose_log(const Arguments& arguments) {
  const std::string& path = arguments.operand();
  const diagnose::Hints hints{arguments.integer("hz", 10, 10'000), arguments.text("kconfig"),
                              boot_line(arguments)};
  if (path == "-" && hints.kconfig == "-")
    throw InputError("the log and --kconfig cannot both be standard input");
  std::optional<io::OutputFile> scenario;
  if (const auto output = arguments.text("output")) {
    std::vector<std::string> inputs = kernel_files(arguments);
    inputs.push_back(path);
    scenario.emplace(*output, inputs);
  }
  const diagnose::Diagnosis diagnosis = diagnose::diagnose(diagnose::read_log(path), hints);
  if (scenario && diagnosis.reproduction) {
    scenario->write(to_scenario_file(diagnosis));
    scenario->commit();
  } else if (scenario) {
    warn("no scenario was saved, since " + io::input_name(path) + " has no warning to reproduce");
  }
  show_beside_output(arguments,
                     arguments.has("json") ? to_json(diagnosis) + '\n' : to_text(diagnosis));
  return Exit::fine;
}

}  // namespace

Command diagnose_command() {
  return {
      .name = "diagnose",
      .summary = "say what a kernel's stall warning means, and why it came",
      .description =
          "Reads the RCU stall warnings in a kernel log, of any version since 2.6.31, and explains "
          "the first stall. Then it simulates each cause that could fit, and ranks the causes by "
          "how "
          "well their warnings agree with the log's and with its stacks.\n"
          "The log may come from dmesg, the journal, syslog, a console or a mail, and be of any "
          "size. "
          "One without a warning is no error.",
      .operands = {{.name = "LOG", .help = "a kernel log, or - for standard input"}},
      .options = {output_option("save the scenario that reproduces the warning", false),
                  {.name = "hz",
                   .value = "N",
                   .help = "the kernel's CONFIG_HZ (default: worked out from the log)"},
                  {.name = "kconfig",
                   .value = "FILE",
                   .help = "take HZ, the timeouts and the version from the kernel's .config"},
                  {.name = "cmdline",
                   .value = "TEXT",
                   .help = "take the timeouts from the kernel's boot line, or from a file such as "
                           "/proc/cmdline"},
                  json_option()},
      .examples = {"rcusim diagnose scenarios/logs/6.18-irqs-off.txt",
                   "rcusim diagnose scenarios/logs/5.4-storm.txt -o storm.json"},
      .run = diagnose_log,
  };
}

}  // namespace rcusim::cli
