// rcusim check: run each trace's own scenario again and compare.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "sim/io/text.hpp"
#include "sim/scenario/load.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/simulation.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/trace/find.hpp"
#include "sim/trace/json_builder.hpp"
#include "sim/trace/matcher.hpp"
#include "sim/trace/writer.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"
#include "tools/rcusim/difference_view.hpp"

namespace rcusim::cli {
namespace {

struct Checked {
  std::string path;
  std::string_view status;  ///< ok, differs, updated or error.
  int model = model_revision;
  std::optional<trace::Difference> difference;
  std::string error;
};

/// Ends a run whose outcome is already known.
struct FoundDifference {};

Scenario stored_scenario(const trace::Reader& stored) {
  if (stored.header().origin == trace::Origin::kernel) {
    stored.fail("a kernel's trace has no scenario to run again; `rcusim audit` checks it");
  }
  return parse_scenario(stored.header().scenario, stored.name());
}

/// Returns the summary as JSON text.
std::string run_again(const Scenario& scenario, const std::string& name,
                      std::vector<Observer*> observers, const trace::Matcher* stop_at_difference) {
  ProgressLine progress;
  const auto on_progress = [&](const Progress& now) {
    if (stop_at_difference != nullptr && stop_at_difference->difference()) throw FoundDifference();
    if (progress.due()) progress.show(name + ": " + with_commas(now.events) + " events");
  };
  return summary_json(simulate(scenario, {std::move(observers), on_progress}));
}

Checked compare_with_run(const std::string& path, std::optional<Bug> inject) {
  trace::Reader stored(path);
  Scenario scenario = stored_scenario(stored);
  if (inject) scenario.inject = inject;
  trace::Matcher matcher(stored);
  try {
    matcher.finish(run_again(scenario, stored.name(), {&matcher}, &matcher));
  } catch (const FoundDifference&) {
    // The matcher holds it.
  }
  return {path, matcher.difference() ? "differs" : "ok", stored.header().model,
          matcher.difference()};
}

/// Whether the file is already, to the byte, what an update would write.
bool up_to_date(trace::Reader& stored, const Scenario& scenario) {
  const trace::Header& header = stored.header();
  if (header.model != model_revision || header.scenario != resolved_json(scenario)) return false;
  trace::Matcher matcher(stored);
  try {
    matcher.finish(run_again(scenario, stored.name(), {&matcher}, &matcher));
  } catch (const FoundDifference&) {
    return false;
  } catch (const InputError&) {
    return false;  // Damage below the header is fixed like any other difference.
  }
  return matcher.verbatim();
}

Checked update_from_run(const std::string& path) {
  trace::Reader stored(path);
  const Scenario scenario = stored_scenario(stored);
  if (up_to_date(stored, scenario)) return {path, "ok"};
  trace::Writer writer(io::OutputFile(path),
                       trace::run_header(resolved_json(scenario), stored.header().filter));
  writer.finish(run_again(scenario, stored.name(), {&writer}, nullptr));
  return {path, "updated", stored.header().model};
}

void print_checked_text(const Checked& checked, bool injected) {
  const std::string name = io::input_name(checked.path);
  if (!checked.difference) {
    if (checked.error.empty()) print_line(fmt::format("{}: {}", name, checked.status));
    return;
  }
  const trace::Difference& difference = *checked.difference;
  print_line(fmt::format("{}:{}: the trace (-) and a new run (+) differ{}", name,
                         difference.expected.number,
                         difference.in_summary() ? " in the summary" : ""));
  print(difference_text(difference, "the trace", "the new run"));
  print_line(checked.model == model_revision
                 ? fmt::format("  The model revision is unchanged ({}).", model_revision)
                 : fmt::format("  The model revision changed from {} to {}.", checked.model,
                               model_revision));
  if (injected || checked.path == "-") return;
  const std::string operand = (checked.path.starts_with('-') ? "./" : "") + checked.path;
  print_line("  If that is intended: " + shell_command({"rcusim", "check", "--update", operand}));
}

trace::Json checked_json(const Checked& checked) {
  return trace::json_object({{"path", checked.path},
                             {"status", checked.status},
                             {"model", checked.model},
                             {"difference", trace::Json{difference_json(checked.difference)}},
                             {"error", trace::json_unless_empty(checked.error)}});
}

/// One bad trace does not keep the others from being checked.
Checked check_or_update(const std::string& path, const Arguments& arguments) {
  try {
    if (arguments.has("update")) return update_from_run(path);
    return compare_with_run(path, bug_named(arguments.text("inject").value_or("")));
  } catch (const InputError& error) {
    note(std::string("rcusim: ") + error.what());
    return {.path = path, .status = "error", .error = error.what()};
  }
}

Exit check_traces(const Arguments& arguments) {
  const std::vector<std::string>& operands = arguments.operands();
  if (arguments.has("update") && arguments.has("inject")) {
    throw InputError("--update and --inject together would record a bug as the right answer");
  }
  if (arguments.has("update") && std::count(operands.begin(), operands.end(), "-") != 0) {
    throw InputError("--update cannot rewrite standard input; name the trace's file");
  }
  const trace::FoundTraces found = trace::find_traces(operands);
  for (const std::string& path : found.others) {
    note(io::input_name(path) + ": skipped, as it is not the trace of a run");
  }
  std::vector<trace::Json> entries;
  std::map<std::string_view, int> counts;
  for (const std::string& path : found.traces) {
    const Checked checked = check_or_update(path, arguments);
    ++counts[checked.status];
    entries.push_back(checked_json(checked));
    if (!arguments.has("json")) print_checked_text(checked, arguments.has("inject"));
  }
  if (arguments.has("json")) {
    print_line(
        trace::json_object({{"model", model_revision}, {"traces", trace::json_array(entries)}})
            .text);
  } else if (entries.size() + found.others.size() > 1) {
    const char* other = arguments.has("update") ? "updated" : "differs";
    print_line(fmt::format(
        "{} trace{}: {} ok, {} {}, {} unreadable.{}", entries.size(),
        entries.size() == 1 ? "" : "s", counts["ok"], counts[other],
        arguments.has("update") ? other : "different", counts["error"],
        found.others.empty() ? ""
                             : fmt::format(" Other files, not checked: {}.", found.others.size())));
  }
  if (counts["error"] == std::ssize(entries) && entries.size() + found.others.size() > 1) {
    warn("nothing was checked: none of the files is a readable trace of a run");
  }
  if (counts["error"] != 0) return Exit::bad_input;
  return counts["differs"] != 0 ? Exit::finding : Exit::fine;
}

}  // namespace

Command check_command() {
  return {
      .name = "check",
      .summary = "run each trace's own scenario again and compare",
      .description =
          "Runs the scenario in each trace's first line, and shows the first event that differs. "
          "It "
          "compares the kinds and fields that the stored trace has, so new ones break nothing.\n"
          "Exits with 1 if a trace differs, and with 2 if one is damaged or none is found.",
      .operands = {{.name = "TRACE|DIR",
                    .help = "a trace, or a folder to search for *.jsonl and *.zst",
                    .repeatable = true}},
      .options = {{.name = "update", .help = "regenerate the traces from the new runs"},
                  inject_option(),
                  json_option()},
      .examples = {"rcusim check tests/traces", "rcusim check --update tests/traces"},
      .run = check_traces,
  };
}

}  // namespace rcusim::cli
