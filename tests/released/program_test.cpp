// A program written against release 1.0 of the library.
#include <filesystem>
#include <random>

#include "sim/check/audit/audit.hpp"
#include "sim/io/errors.hpp"
#include "sim/scenario/load.hpp"
#include "sim/scenario/save.hpp"
#include "sim/simulation.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/study/torture/generate.hpp"
#include "sim/study/torture/torture.hpp"
#include "sim/trace/reader.hpp"
#include "sim/trace/writer.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;

constexpr const char* stored_scenario = RCUSIM_SOURCE_DIR "/tests/released/scenario.json";
constexpr const char* stored_trace = RCUSIM_SOURCE_DIR "/tests/released/trace.jsonl.zst";

struct EndCounter : Observer {
  std::int64_t ends = 0;

  KindSet kinds() const override { return kinds_of<event::GracePeriod>; }
  void on_event(const Record& record) override {
    const auto& [gp_seq, what] = std::get<event::GracePeriod>(record.event);
    if (what == "end") ++ends;
  }
};

}  // namespace

TEST_CASE("A scenario built field by field runs under an observer") {
  Scenario scenario;
  scenario.machine.cpus = scenario.machine.possible_cpus = 32;
  scenario.kernel.hz = 1000;
  scenario.kernel.preempt = Preemption::none;
  scenario.kernel.kthread_cpu = 3;
  Step wait;
  wait.kind = StepKind::synchronize_rcu;
  scenario.tasks.push_back(TaskSpec{"waiter", {1}, 0, 5, milliseconds(1), {wait}});

  EndCounter counter;
  const Summary summary = simulate(scenario, {.observers = {&counter}});
  CHECK(summary.violations.empty());
  CHECK(summary.waits.synchronize_rcu.count == 5);
  CHECK(summary.grace_periods.count == counter.ends);
  CHECK(summary.tree.nodes == 3);
  CHECK(summary_number(summary, "waits.synchronize_rcu.count") == 5);
  CHECK(simulate(parse_scenario(short_json(scenario))).digest == summary.digest);
}

TEST_CASE("A stored scenario takes overrides, and bad ones throw InputError") {
  const Overrides overrides{std::nullopt, "skew_tick=1", {parse_setting("kernel.hz=300")}, 9};
  const Scenario scenario = load_scenario(stored_scenario, overrides);
  CHECK((scenario.kernel.skew_tick && scenario.kernel.hz == 300 && scenario.seed == 9));
  CHECK_THROWS_AS(ScenarioSource::from_file(stored_scenario).resolve({{"kernel.hertz", "1"}}),
                  InputError);
}

TEST_CASE("A stored trace is read record by record") {
  trace::Reader reader(stored_trace);
  std::int64_t records = 0;
  std::int64_t invoked = 0;
  while (const Record* record = reader.next()) {
    ++records;
    if (std::holds_alternative<event::InvokeCallback>(record->event)) ++invoked;
  }
  CHECK(records == 994);
  CHECK(invoked == 15);
  CHECK(parse_scenario(reader.header().scenario).machine.cpus == 8);
}

TEST_CASE("A trace is written and audited") {
  const Scenario scenario = load_scenario(stored_scenario);
  const std::string path = std::filesystem::temp_directory_path() /
                           ("rcusim-" + std::to_string(std::random_device()()) + ".jsonl");
  trace::Writer writer(io::OutputFile(path), trace::run_header(resolved_json(scenario)));
  const Summary summary = simulate(scenario, {.observers = {&writer}});
  writer.finish(summary_json(summary));

  trace::Reader reader(path);
  const audit::Result result = audit::audit_trace(reader);
  std::filesystem::remove(path);
  // The audit follows those of every flavor.
  CHECK(result.grace_periods >= summary.grace_periods.count);
  CHECK(summary.grace_periods.count > 0);
  CHECK(result.violations.count() == 0);
}

TEST_CASE("Torture is run from a plan") {
  const torture::Outcome outcome = torture::run({.first_seed = 1, .seeds = 3});
  CHECK(outcome.seeds == 3);
  CHECK(!outcome.failure);
  CHECK(!torture::generate(1).tasks.empty());
}
