// rcusim export: a trace in another tool's format.
#include "sim/trace/ftrace/export.hpp"

#include <fmt/core.h>

#include "sim/report/perfetto.hpp"
#include "sim/trace/json_builder.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

/// What was written, in words and as members of a JSON object.
struct Account {
  std::string text;
  std::vector<trace::JsonField> json_members;
};

Account export_ftrace(trace::Reader& reader, io::OutputFile& file) {
  const trace::ftrace::Exported counts = trace::ftrace::export_recording(reader, file);
  return {fmt::format("Wrote {} events, and left out {} that this kernel has no tracepoint for.",
                      counts.written, counts.left_out),
          {{"written", counts.written}, {"left_out", counts.left_out}}};
}

Account export_for_perfetto(trace::Reader& reader, io::OutputFile& file) {
  report::export_perfetto(reader, file);
  return {"Wrote Chrome trace JSON, which ui.perfetto.dev opens."};
}

struct ExportFormat {
  std::string_view name;
  Account (*write)(trace::Reader&, io::OutputFile&);
};

constexpr std::array export_formats{
    ExportFormat{"perfetto", export_for_perfetto},
    ExportFormat{"ftrace", export_ftrace},
};

Exit export_trace(const Arguments& arguments) {
  const std::string output = arguments.text("output").value_or("-");
  trace::Reader reader(arguments.operand());
  io::OutputFile file(output, {arguments.operand()});
  Account account;
  for (const ExportFormat& format : export_formats) {
    if (format.name == arguments.text("format")) account = format.write(reader, file);
  }
  file.commit();
  if (arguments.has("json")) {
    account.json_members.insert(account.json_members.begin(), {"output", output});
    show_beside_output(arguments, trace::json_object(account.json_members).text + '\n');
  } else {
    note(account.text);
  }
  return Exit::fine;
}

}  // namespace

Command export_command() {
  Option format{.name = "format", .value = "FORMAT", .help = "what to write", .required = true};
  for (const ExportFormat& known : export_formats) format.choices.push_back(known.name);
  return {
      .name = "export",
      .summary = "write a trace in another tool's format",
      .description =
          "perfetto is Chrome trace JSON: grace periods and their phases as slices, a track for "
          "each CPU, and the lengths of callback segments as counters.\n\n"
          "ftrace is the text that the trace's version of Linux prints for the same events, so "
          "that one script can read "
          "both; rcusim import reads it back.",
      .operands = {{.name = "TRACE", .help = "a trace, or - for standard input"}},
      .options = {format, output_option("the file to write, or - for standard output"),
                  json_option()},
      .examples = {"rcusim export run.jsonl --format perfetto -o run.json",
                   "rcusim export run.jsonl --format ftrace -o run.txt"},
      .run = export_trace,
  };
}

}  // namespace rcusim::cli
