// What the simulator prints, on any version and however mangled, reads back to the same facts.
#include <fmt/core.h>

#include <algorithm>

#include "sim/stats/stall_text.hpp"
#include "tests/diagnose/damage.hpp"
#include "tests/diagnose/logs.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::diagnose {
namespace {

std::vector<StallReport> reports_of_version(const std::string& version) {
  std::vector<Setting> settings{{"kernel.version", '"' + version + '"'}};

  if (version == "6.6") settings.push_back({"kernel.use_softirq", "false"});
  if (version == "6.12") settings.push_back({"kernel.rcu_cpu_stall_cputime", "true"});
  std::vector<StallReport> all;
  for (const std::string_view scenario :
       {looping_cpu, stuck_cpus_and_readers, expedited_wait, lost_scan_timer, outranked_kthread}) {
    const bool fast_no_hz =
        scenario == stuck_cpus_and_readers && (version == "5.4" || version == "5.10");
    settings.push_back({"kernel.fast_no_hz", fast_no_hz ? "true" : "false"});
    const std::vector<StallReport> reports = reports_of(scenario, settings);
    CAPTURE(version, scenario);
    REQUIRE(!reports.empty());
    all.push_back(reports.front());
  }
  all.push_back({.kind = "tasks",
                 .rcu_name = "rcu_tasks",
                 .nodes = {{.tasks = {{71, "", 3, 1234}, {905, "", 12, 6, true}}}}});
  return all;
}

/// An expedited warning's list of nodes is read apart from its culprits.
std::string comparable_text(const StallReport& report,
                            const std::vector<StallReport::Node>& nodes) {
  std::string text = stall_text(report);
  if (report.kind != "expedited") return text;
  std::string result = text.substr(0, text.find('\n'));
  for (const StallReport::Node& node : nodes) {
    if (node.level != 0)
      result += fmt::format(" {}:{}-{}:{}", node.level, node.grplo, node.grphi, node.mask);
  }
  return result + '\n';
}

}  // namespace

TEST_CASE("every version's warnings read back whole after damage that loses nothing") {
  const std::string version =
      GENERATE("5.4", "5.8", "5.10", "5.15", "5.18", "5.19", "6.1", "6.6", "6.12", "6.18");
  const std::vector<StallReport> reports = reports_of_version(version);
  std::string log;
  std::string expected;
  for (const StallReport& report : reports) {
    log += stall_text(report);
    expected += comparable_text(report, report.nodes);
  }
  const std::uint64_t first_seed = Tag(version).hash() % 100'000;
  for (std::uint64_t seed = first_seed; seed < first_seed + 40; ++seed) {
    const std::string damaged = seed == first_seed ? log : mangled(log, seed);
    std::string found;
    for (Warning& warning : log_of(damaged).warnings) {
      warning.report.layout = reports.front().layout;
      found += comparable_text(warning.report, warning.waiting_nodes);
    }
    const auto differs_at = std::ranges::mismatch(found, expected).in1 - found.begin();
    const std::size_t line = found.substr(0, differs_at).rfind('\n') + 1;
    CAPTURE(version, seed, damaged);
    REQUIRE(found.substr(line, 200) == expected.substr(line, 200));
  }
}

TEST_CASE("a line that is cut off loses fields, but none is misread") {
  std::vector<StallReport> reports = reports_of_version("6.18");
  std::string log;
  for (const StallReport& report : reports) log += stall_text(report);
  int lost = 0;
  for (std::size_t columns = 66; columns < 140; ++columns) {
    const std::string damaged = cut_off(log, columns);
    const Log read = log_of(damaged);
    CAPTURE(damaged);
    REQUIRE(read.warnings.size() == reports.size());
    for (std::size_t i = 0; i < reports.size(); ++i) {
      const StallReport& found = read.warnings[i].report;
      const StallReport& real = reports[i];
      const auto right = [&](const StallFields& known, StallField field, std::int64_t a,
                             std::int64_t b) {
        lost += known.has(field) ? 0 : 1;
        return !known.has(field) || a == b;
      };
      REQUIRE(found.kind == real.kind);
      REQUIRE(right(found.known, StallField::age, found.age, real.age));
      REQUIRE(right(found.known, StallField::gp_seq, found.gp_seq, real.gp_seq));
      REQUIRE(right(found.known, StallField::callbacks, found.callbacks, real.callbacks));
      REQUIRE(right(found.known, StallField::kthread_state, found.kthread.runnable,
                    real.kthread.runnable));
      if (!read.warnings[i].is_normal()) continue;
      const auto cpus = named_cpus(found);
      REQUIRE(cpus.size() == named_cpus(real).size());
      for (std::size_t n = 0; n < cpus.size(); ++n) {
        const StallReport::Cpu& cpu = *named_cpus(real)[n];
        REQUIRE(right(cpus[n]->known, StallField::scans, cpus[n]->scans, cpu.scans));
        REQUIRE(right(cpus[n]->known, StallField::idle, cpus[n]->nmi_nesting, cpu.nmi_nesting));
        REQUIRE(right(cpus[n]->known, StallField::softirqs, cpus[n]->softirqs, cpu.softirqs));
      }
    }
  }
  CHECK(lost > 0);
}

}  // namespace rcusim::diagnose
