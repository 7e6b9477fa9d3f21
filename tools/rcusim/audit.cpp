// rcusim audit: does a trace obey the protocol?
#include "sim/check/audit/audit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/trace/json_builder.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"

namespace rcusim::cli {
namespace {

/// Some findings are certain only well after their line.
std::vector<audit::Finding> in_line_order(const audit::Findings& findings) {
  std::vector<audit::Finding> sorted = findings.kept();
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const auto& a, const auto& b) { return a.place.line < b.place.line; });
  return sorted;
}

trace::Json findings_json(const audit::Findings& findings, const trace::Header& header) {
  return trace::json_array(in_line_order(findings), [&](const audit::Finding& finding) {
    std::vector<trace::JsonField> fields{{"kind", finding.kind},
                                         {"line", finding.place.line},
                                         {"t", finding.place.t},
                                         {"cpu", finding.place.cpu},
                                         {"message", finding.message}};
    if (finding.related_line != 0) fields.emplace_back("related_line", finding.related_line);
    if (const auto source = header.source_line(finding.place.line)) {
      fields.emplace_back("source_line", source);
    }
    return trace::json_object(fields);
  });
}

void print_audit_json(const audit::Result& result, const trace::Header& header) {
  const trace::Json json = trace::json_object({
      {"grace_periods", result.grace_periods},
      {"events", result.events},
      {"reports", result.reports},
      {"callbacks", result.callbacks},
      {"gap_count", result.gaps.count()},
      {"violation_count", result.violations.count()},
      {"gaps", findings_json(result.gaps, header)},
      {"violations", findings_json(result.violations, header)},
      {"unchecked", trace::json_array(result.unchecked)},
  });
  print_line(json.text);
}

void print_findings(std::string_view label, const audit::Findings& findings,
                    const trace::Reader& reader) {
  constexpr std::size_t most_shown = 20;
  std::vector<audit::Finding> shown = in_line_order(findings);
  shown.resize(std::min(shown.size(), most_shown));
  for (const audit::Finding& finding : shown) {
    std::string where = fmt::format("at {} s", trace::kernel_time(finding.place.t));
    if (const auto source = reader.header().source_line(finding.place.line)) {
      where += fmt::format(", line {} of the recording", *source);
    }
    if (finding.related_line != 0) where += fmt::format("; compare line {}", finding.related_line);
    print_line(fmt::format("{}:{}: {}: {} ({})", reader.name(), finding.place.line, label,
                           finding.message, where));
  }
  const std::int64_t hidden = findings.count() - static_cast<std::int64_t>(shown.size());
  if (hidden > 0) print_line(fmt::format("... and {} more", hidden));
}

std::string audit_count(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

void print_audit_text(const audit::Result& result, const trace::Reader& reader) {
  print_findings("gap", result.gaps, reader);
  print_findings("violation", result.violations, reader);
  for (const std::string& rule : result.unchecked) print_line("Not checked: " + rule + ".");
  print_line(fmt::format("Checked {}, {} and {}: {}, {} in the record.",
                         audit_count(result.grace_periods, "grace period"),
                         audit_count(result.reports, "report"),
                         audit_count(result.callbacks, "callback"),
                         audit_count(result.violations.count(), "violation"),
                         audit_count(result.gaps.count(), "gap")));
}

Exit audit_one_trace(const Arguments& arguments) {
  trace::Reader reader(arguments.operand());
  const audit::Result result = audit::audit_trace(reader);
  arguments.has("json") ? print_audit_json(result, reader.header())
                        : print_audit_text(result, reader);
  return result.violations.count() == 0 ? Exit::fine : Exit::finding;
}

}  // namespace

Command audit_command() {
  return {
      .name = "audit",
      .summary = "validate a trace, ours or a kernel's, against the protocol",
      .description =
          "Replays the recorded initializations and reports through the core's combining tree and "
          "requires the same masks and climbs. Grace periods must start and end in sequence, with "
          "no bit or blocked reader left, and no callback may run before a whole one has passed.\n"
          "What a kernel could not record, because a CPU was going offline or the ring buffer "
          "overflowed, is a gap and not a violation. Exits with 1 if there is a violation.",
      .operands = {{.name = "TRACE", .help = "a trace, or - for standard input"}},
      .options = {json_option()},
      .examples = {"rcusim audit kernel.jsonl"},
      .run = audit_one_trace,
  };
}

}  // namespace rcusim::cli
