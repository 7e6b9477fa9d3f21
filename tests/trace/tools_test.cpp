// Every tool that reads traces, on loads that nobody chose.
#include <unistd.h>

#include <filesystem>

#include "sim/check/audit/audit.hpp"
#include "sim/explain/explainer.hpp"
#include "sim/report/perfetto.hpp"
#include "sim/report/trace_data.hpp"
#include "sim/scenario/save.hpp"
#include "sim/simulation.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/study/torture/generate.hpp"
#include "sim/trace/ftrace/export.hpp"
#include "sim/trace/ftrace/import.hpp"
#include "sim/trace/json_view.hpp"
#include "sim/trace/writer.hpp"
#include "tests/support/catch.hpp"

namespace rcusim {
namespace {

struct ToolFiles {
  ToolFiles() { std::filesystem::create_directory(folder); }
  ToolFiles(const ToolFiles&) = delete;
  ToolFiles& operator=(const ToolFiles&) = delete;
  ~ToolFiles() { std::filesystem::remove_all(folder); }

  std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("rcusim-tools-" + std::to_string(getpid()));
  std::string run = folder / "run.jsonl";
  std::string text = folder / "run.txt";
  std::string imported = folder / "imported.jsonl";
};

/// Empty if the audit finds nothing.
std::string first_finding(const std::string& path) {
  trace::Reader reader(path);
  const audit::Result result = audit::audit_trace(reader);
  for (const audit::Findings* findings : {&result.violations, &result.gaps}) {
    if (findings->count() == 0) continue;
    const audit::Finding& first = findings->kept().front();
    return "line " + std::to_string(first.place.line) + ": " + first.message;
  }
  return "";
}

/// A run's trace lacks nothing, so each grace period that ends has phases that add up, and each of
/// Tree RCU has a known last reporter.
std::string first_poor_explanation(const std::string& path) {
  trace::Reader reader(path);
  std::string poor;
  explain::Explainer explainer(reader.header(), [&](explain::Explanation&& each) {
    Nanos phases;
    for (const explain::Phase& phase : each.phases) phases += phase.duration;
    const bool has_reports = each.ended && !each.expedited && each.flavor != Flavor::srcu;
    const bool known = each.last && each.last->doing.activity != explain::Activity::unknown;
    if (poor.empty() && (phases != each.duration() || (has_reports && !known)))
      poor = to_text(each);
  });
  while (const Record* record = reader.next()) explainer.on_event(*record);
  explainer.finish();
  return poor;
}

void read_with_every_tool(std::uint64_t seed) {
  CAPTURE(seed);
  const ToolFiles files;
  const Scenario scenario = torture::generate(seed);
  // Most events are those of idle CPUs' ticks, and show nothing new after the first.
  const trace::Filter filter{.to = milliseconds(150)};
  trace::Writer writer(io::OutputFile(files.run),
                       trace::run_header(resolved_json(scenario), filter));
  const Summary summary = simulate(scenario, {{&writer}});
  writer.finish(summary_json(summary));
  REQUIRE(summary.violations.empty());
  CHECK(first_finding(files.run).empty());
  CHECK(first_poor_explanation(files.run).empty());

  trace::Reader for_page(files.run);
  const std::string page = report::trace_data(for_page, {});
  CHECK(trace::JsonMembers(trace::JsonView{page}).find("lanes") != nullptr);
  trace::Reader for_perfetto(files.run);
  io::OutputFile discarded(files.text);
  report::export_perfetto(for_perfetto, discarded);

  trace::Reader for_text(files.run);
  io::OutputFile text(files.text);
  const trace::ftrace::Exported exported = trace::ftrace::export_recording(for_text, text);
  text.commit();
  if (exported.written == 0) return;
  CHECK(trace::ftrace::import_recording(files.text, files.imported).lines.used == exported.written);
  CHECK(first_finding(files.imported).empty());
}

TEST_CASE("Torture's runs audit clean, are explained, and survive an export and an import") {
  for (std::uint64_t seed = 1; seed <= 20; ++seed) read_with_every_tool(seed);
}

TEST_CASE("The same for many more seeds", "[.many]") {
  read_with_every_tool(GENERATE(range(21, 1000)));
}

}  // namespace
}  // namespace rcusim
