// rcusim report
#include "sim/explain/choice.hpp"
#include "sim/io/output.hpp"
#include "sim/report/sweep_data.hpp"
#include "sim/report/trace_data.hpp"
#include "sim/scenario/cpu_list.hpp"
#include "sim/trace/json_builder.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"
#include "tools/rcusim/page.hpp"

namespace rcusim::cli {
namespace {

void refuse_option_for(std::string_view input, const Arguments& arguments,
                       std::string_view option) {
  if (!arguments.has(option)) return;
  throw InputError("--" + std::string(option) + " does not apply to " + std::string(input));
}

report::TraceOptions report_options(const Arguments& arguments, const trace::Shape& shape) {
  refuse_option_for("a trace", arguments, "metric");
  report::TraceOptions options;
  if (const auto gp = arguments.text("gp"))
    options.gp_seq = explain::parse_gp_seq(*gp, shape.word_bits);
  try {
    if (const auto cpus = arguments.text("cpus")) options.cpus = parse_cpu_list(*cpus, shape.cpus);
  } catch (const InputError& error) {
    throw InputError(std::string("--cpus: ") + error.what());
  }
  if (options.cpus.size() > report::max_lists) {
    throw InputError("--cpus: a report has room for the lists of " +
                     std::to_string(report::max_lists) + " CPUs");
  }
  return options;
}

std::string first_filled_line(io::LineReader& lines) {
  while (const std::optional<std::string_view> line = lines.next()) {
    if (line->find_first_not_of(" \t") != std::string_view::npos) return std::string(*line);
  }
  throw InputError(lines.name() + ": the file is empty; expected a trace or a sweep");
}

/// Reads the input only once, so that it may be a pipe.
std::string report_data(const Arguments& arguments) {
  io::LineReader lines(arguments.operand());
  const std::string header = first_filled_line(lines);
  if (!study::is_sweep_header(header)) {
    trace::Reader reader(std::move(lines), header);
    return report::trace_data(reader, report_options(arguments, reader.header().shape));
  }
  refuse_option_for("a sweep", arguments, "gp");
  refuse_option_for("a sweep", arguments, "cpus");
  study::SweepReader reader(std::move(lines), header);
  return report::sweep_data(reader, arguments.texts("metric"));
}

/// JSON has `<` only inside strings, where it could otherwise end the script element.
void write_as_script_text(io::OutputFile& file, std::string_view json) {
  for (std::size_t at = json.find('<'); at != std::string_view::npos; at = json.find('<')) {
    file.write(json.substr(0, at));
    file.write("\\u003c");
    json.remove_prefix(at + 1);
  }
  file.write(json);
}

Exit write_report(const Arguments& arguments) {
  const std::string output = arguments.text("output").value_or("-");
  io::OutputFile file(output, arguments.operands());
  const std::string data = report_data(arguments);
  file.write(page_before_data);
  write_as_script_text(file, data);
  file.write(page_after_data);
  file.commit();
  if (arguments.has("json")) {
    show_beside_output(arguments, trace::json_object({{"output", output}}).text + '\n');
  }
  return Exit::fine;
}

}  // namespace

Command report_command() {
  return {
      .name = "report",
      .summary = "show a trace or a sweep as a web page",
      .description =
          "Writes one HTML file that needs no network.\n\n"
          "For a trace it has a timeline of grace periods, the explanation of the selected one, "
          "the "
          "rcu_node tree and a CPU's callback segments to step through, a heat map of when each "
          "CPU "
          "reported, latency histograms and lock waits. A large trace is summarized to stay under "
          "20 MB, and the page says what it left out.\n\n"
          "For a sweep it has curves with error bars, a heat map and the trade-off front.",
      .operands = {{.name = "TRACE|SWEEP", .help = "a trace or a sweep, or - for standard input"}},
      .options = {output_option("the page to write"),
                  {.name = "gp",
                   .value = "SEQ",
                   .help =
                       "keep this grace period's events, and open at it (default: the longest)"},
                  {.name = "cpus",
                   .value = "LIST",
                   .help = "whose callback lists to keep (default: the first 128 that change)"},
                  {.name = "metric",
                   .value = "PATH",
                   .help = "for a sweep, show this figure of the summary too",
                   .repeatable = true},
                  json_option()},
      .examples = {"rcusim report out.jsonl -o out.html",
                   "rcusim report fanouts.jsonl --metric locks.0.wait_ns.p99 -o fanouts.html"},
      .run = write_report,
  };
}

}  // namespace rcusim::cli
