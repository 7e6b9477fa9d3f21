// rcusim diff: where two traces part.
#include "sim/trace/diff.hpp"

#include <fmt/core.h>

#include "sim/io/text.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/trace/json_builder.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"
#include "tools/rcusim/difference_view.hpp"

namespace rcusim::cli {
namespace {

/// What in the headers may be the cause.
void print_header_differences(const trace::Header& a, const trace::Header& b) {
  if (a.scenario.empty() || b.scenario.empty()) return;
  if (a.model != b.model) print_line(fmt::format("Model revisions: {} and {}.", a.model, b.model));
  const trace::CompareRule rule{.require_expected_fields = false};
  for (const trace::FieldDifference& key : trace::compare_objects(a.scenario, b.scenario, rule)) {
    print_line(fmt::format("The scenarios differ in {}: {} and {}.", io::excerpt(key.path),
                           key.expected.empty() ? "absent" : io::excerpt(key.expected),
                           key.actual.empty() ? "absent" : io::excerpt(key.actual)));
  }
}

void print_diff_text(const trace::Reader& first, const trace::Reader& second,
                     const trace::DiffResult& result) {
  if (!result.difference) {
    print_line(fmt::format("No difference in {} events.", with_commas(result.events)));
  } else {
    const trace::Difference& difference = *result.difference;
    print_line(
        fmt::format("{}:{} (-) and {}:{} (+) differ{}, after {} events that agree", first.name(),
                    difference.expected.number, second.name(), difference.actual.number,
                    difference.in_summary() ? " in the summary" : "", with_commas(result.events)));
    print(difference_text(difference, "the first", "the second"));
    print_header_differences(first.header(), second.header());
    if (difference.fields.size() == 1 && difference.fields[0].path == "t") {
      print_line("Only the time differs here. To see if the logic does too, add --ignore-times.");
    }
  }
  if (result.filters_differ) {
    print_line("The traces hold different kinds or times; only what both hold was compared.");
  }
}

Exit diff_two_traces(const Arguments& arguments) {
  if (arguments.operand(0) == "-" && arguments.operand(1) == "-") {
    throw InputError("only one of the traces can be standard input");
  }
  trace::Reader first(arguments.operand(0));
  trace::Reader second(arguments.operand(1));
  const trace::DiffResult result =
      trace::diff_traces(first, second,
                         {.ignore_times = arguments.has("ignore-times"),
                          .ignore_order = arguments.has("ignore-order")});
  if (arguments.has("json")) {
    const trace::Json json =
        trace::json_object({{"same", !result.difference},
                            {"events", result.events},
                            {"filters_differ", result.filters_differ},
                            {"difference", trace::Json{difference_json(result.difference)}}});
    print_line(json.text);
  } else {
    print_diff_text(first, second, result);
  }
  return result.difference ? Exit::finding : Exit::fine;
}

}  // namespace

Command diff_command() {
  return {
      .name = "diff",
      .summary = "show the first event in which two traces differ",
      .description =
          "Compares the kinds, fields and stretch of time that both traces hold, and then their "
          "summaries. Exits with 1 if they differ.\n"
          "Traces that agree with both --ignore options differ only in timing.",
      .operands = {{.name = "TRACE", .help = "the first trace, or - for standard input"},
                   {.name = "TRACE", .help = "the second trace"}},
      .options = {{.name = "ignore-times", .help = "leave out times, and the summaries"},
                  {.name = "ignore-order",
                   .help = "let different CPUs' events at one instant come in any order"},
                  json_option()},
      .examples = {"rcusim diff before.jsonl after.jsonl",
                   "rcusim diff before.jsonl after.jsonl --ignore-times --ignore-order"},
      .run = diff_two_traces,
  };
}

}  // namespace rcusim::cli
