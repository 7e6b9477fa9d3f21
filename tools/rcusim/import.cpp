// rcusim import: a real kernel's recording as a trace.
#include "sim/trace/ftrace/import.hpp"

#include <fmt/core.h>

#include "sim/trace/json_builder.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

std::string imported_text(const trace::ftrace::Imported& imported) {
  const trace::ftrace::LineCounts& lines = imported.lines;
  const trace::Shape& shape = imported.header.shape;
  const auto geometry = shape.geometry();
  return fmt::format(
      "Used {} lines and skipped {} (comments: {}, other events: {}, unreadable: {}).{}\n"
      "CPUs: {}; tree: {}; whole grace periods: {}.",
      lines.used, lines.skipped(), lines.comments, lines.other_events, lines.unreadable,
      lines.joined == 0
          ? ""
          : fmt::format(" Joined {} more to the lines that they continue.", lines.joined),
      shape.possible_cpus,
      geometry ? fmt::format("{} {}, {} {}", geometry->levels(),
                             geometry->levels() == 1 ? "level" : "levels", geometry->nodes(),
                             geometry->nodes() == 1 ? "node" : "nodes")
               : "not shown",
      imported.grace_periods);
}

std::string imported_json(const trace::ftrace::Imported& imported) {
  const trace::ftrace::LineCounts& lines = imported.lines;
  const auto geometry = imported.header.shape.geometry();
  const trace::Json tree =
      geometry ? trace::json_object({{"levels", geometry->levels()}, {"nodes", geometry->nodes()}})
               : trace::Json{"null"};
  const trace::Json json = trace::json_object({
      {"used", lines.used},
      {"skipped", lines.skipped()},
      {"comments", lines.comments},
      {"other_events", lines.other_events},
      {"unreadable", lines.unreadable},
      {"cpus", imported.header.shape.possible_cpus},
      {"tree", tree},
      {"grace_periods", imported.grace_periods},
      {"joined", lines.joined},
  });
  return json.text;
}

Exit import_ftrace(const Arguments& arguments) {
  const std::string output = arguments.text("output").value_or("-");
  const auto imported = trace::ftrace::import_recording(arguments.operand(), output);
  for (const std::string& warning : imported.warnings) warn(warning);
  show_beside_output(
      arguments,
      (arguments.has("json") ? imported_json(imported) : imported_text(imported)) + '\n');
  return Exit::fine;
}

}  // namespace

Command import_command() {
  return {
      .name = "import",
      .summary = "turn a real kernel's ftrace text into a trace",
      .description =
          "Reads the text of tracefs's trace or trace_pipe file, trace-cmd report or perf script, "
          "from Linux 4.19 to 6.18, and works out the rcu_node tree from the events. The text may "
          "come from dmesg, the journal or a mail, with lines wrapped or left out.\n"
          "The kernel needs CONFIG_RCU_TRACE=y. Record with: trace-cmd record -e rcu",
      .operands = {{.name = "FTRACE_TEXT", .help = "the recording, or - for standard input"}},
      .options = {output_option("the trace to write; .zst compresses it"), json_option()},
      .examples = {"rcusim import trace.txt -o kernel.jsonl",
                   "trace-cmd report | rcusim import - -o kernel.jsonl.zst"},
      .run = import_ftrace,
  };
}

}  // namespace rcusim::cli
