// rcusim compare: two traces' figures side by side.
#include <charconv>
#include <cmath>

#include "sim/report/compare/comparison.hpp"
#include "sim/scenario/wording.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

/// `10` and `10%` are both 0.1.
std::optional<double> chosen_threshold(const Arguments& arguments) {
  const std::optional<std::string> text = arguments.text("threshold");
  if (!text) return std::nullopt;
  const char* end = text->data() + text->size() - (text->ends_with('%') ? 1 : 0);
  double percent = 0;
  const auto [stop, error] = std::from_chars(text->data(), end, percent);
  if (error != std::errc() || stop != end || !std::isfinite(percent) || percent < 0) {
    throw InputError("--threshold needs a percentage of 0 or more, such as 10 or 2.5%, not " +
                     in_quotes(*text));
  }
  return percent / 100;
}

Exit compare_two_traces(const Arguments& arguments) {
  if (arguments.operand(0) == "-" && arguments.operand(1) == "-") {
    throw InputError("only one of the traces can be standard input");
  }
  const report::CompareOptions options{chosen_threshold(arguments), arguments.texts("figure")};
  trace::Reader first(arguments.operand(0));
  trace::Reader second(arguments.operand(1));
  const report::Profile before = report::profile_of(first);
  const report::Profile after = report::profile_of(second);
  const report::Comparison comparison = report::compare_profiles(before, after, options);
  print(arguments.has("json") ? to_json(comparison) + '\n' : to_text(comparison));
  return comparison.regressions.empty() ? Exit::fine : Exit::finding;
}

}  // namespace

Command compare_command() {
  return {
      .name = "compare",
      .summary = "compare two traces' figures, and test the differences",
      .description =
          "Shows how long grace periods, callbacks and waits took in two traces, from runs or from "
          "real kernels, and who reported last. It says which differences are beyond noise.\n"
          "With --threshold it is a regression test: it exits with 1 if a mean, median or 99th "
          "percentile of a time is beyond noise and has grown by more than that.",
      .operands = {{.name = "TRACE", .help = "the baseline, or - for standard input"},
                   {.name = "TRACE", .help = "the trace to compare with it"}},
      .options = {{.name = "threshold", .value = "PERCENT", .help = "fail if a time grows by more"},
                  {.name = "figure",
                   .value = "NAME",
                   .help = "compare only this, such as grace_periods or callbacks",
                   .repeatable = true},
                  json_option()},
      .examples = {"rcusim compare before.jsonl after.jsonl",
                   "rcusim compare before.jsonl after.jsonl --threshold 10 --figure grace_periods"},
      .run = compare_two_traces,
  };
}

}  // namespace rcusim::cli
