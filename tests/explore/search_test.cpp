// The search covers what it says, once, and its reduction loses nothing.
#include <algorithm>
#include <array>
#include <map>
#include <mutex>

#include "sim/scenario/load.hpp"
#include "sim/study/explore/explore.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;

namespace {

// Two CPUs meet at the locks of an expedited grace period, within microseconds.
Scenario two_waiters() {
  return parse_scenario(R"({"machine": {"cpus": 2}, "tasks": [
    {"cpus": 0, "steps": ["synchronize_rcu_expedited"]},
    {"cpus": 1, "steps": [{"read": "12us"}]}]})");
}

Scenario litmus(const std::string& name) {
  return load_scenario(RCUSIM_SOURCE_DIR "/scenarios/litmus/" + name + ".json");
}

using Placement = std::vector<std::tuple<CpuId, std::int64_t, std::int64_t>>;

struct Searched {
  explore::Outcome outcome;
  std::map<Placement, std::uint64_t> digests;

  std::set<std::uint64_t> distinct_runs() const {
    std::set<std::uint64_t> runs;
    for (const auto& [placement, digest] : digests) runs.insert(digest);
    return runs;
  }
};

Searched search(const Scenario& scenario, const explore::Plan& plan) {
  Searched searched;
  std::mutex mutex;
  const auto record = [&](const explore::Schedule& schedule, const Summary& summary) {
    Placement placement;
    for (const explore::Freeze& freeze : schedule.freezes)
      placement.emplace_back(freeze.cpu, freeze.point, freeze.duration.count);
    std::sort(placement.begin(), placement.end());
    const std::lock_guard lock(mutex);
    searched.digests.emplace(placement, summary.digest);
  };
  searched.outcome = explore::run(scenario, plan, {.on_schedule = record});
  return searched;
}

// A digest covers every event with its time, so equal sets mean that no run was lost.
void require_nothing_lost(const Scenario& scenario, explore::Bounds bounds) {
  const Searched reduced = search(scenario, {.bounds = bounds});
  bounds.reduce = false;
  const Searched whole = search(scenario, {.bounds = bounds});
  REQUIRE(whole.outcome.complete);
  CHECK(reduced.outcome.tally.schedules < whole.outcome.tally.schedules);
  CHECK(std::ssize(whole.digests) == whole.outcome.tally.schedules);  // None was run twice.
  CHECK((reduced.distinct_runs() == whole.distinct_runs()));
}

}  // namespace

TEST_CASE("With one freeze, the reduced search makes every run that the unreduced one does") {
  for (const char* name : {"reader", "barrier", "direct-wakeup"}) {
    INFO(name);
    const Scenario scenario = litmus(name);
    require_nothing_lost(scenario, {1, explore::default_horizon(scenario)});
  }
}

TEST_CASE("With two freezes, the reduced search makes every run that the unreduced one does") {
  require_nothing_lost(two_waiters(), {2, microseconds(6)});
  // These two contend for the leaf's lock.
  require_nothing_lost(parse_scenario(R"({"machine": {"cpus": 2}, "kernel": {"version": "6.18"},
    "tasks": [{"cpus": "0-1", "steps": ["start_poll_synchronize_rcu"]}]})"),
                       {2, microseconds(6)});
}

TEST_CASE("A freeze ends after each event of another CPU, and at the horizon") {
  struct Times final : Observer {
    void on_event(const Record& record) override { of_cpu.at(record.cpu).insert(record.t.count); }
    std::array<std::set<std::int64_t>, 2> of_cpu;
  } times;
  const Scenario scenario = two_waiters();
  const Nanos horizon = milliseconds(1);
  // CPU 1's first point is before it leaves idle, which is its first event.
  simulate(explore::with_freezes(scenario, {{1, 1, horizon}}), {.observers = {&times}});
  const std::int64_t thawed_at = *times.of_cpu[1].begin();
  const std::int64_t frozen_at = thawed_at - horizon.count;
  const Searched searched = search(scenario, {.bounds = {1, horizon}});

  CHECK(searched.digests.contains({{1, 1, horizon.count}}));
  int moments = 0;
  for (const std::int64_t t : times.of_cpu[0]) {
    if (t <= frozen_at || t >= thawed_at) continue;
    ++moments;
    CHECK(searched.digests.contains({{1, 1, t - frozen_at + 1}}));
  }
  CHECK(moments >= 3);
}

TEST_CASE("Every schedule is the same run when its freezes are given as faults") {
  const Scenario scenario = two_waiters();
  for (const auto& [placement, digest] :
       search(scenario, {.bounds = {1, milliseconds(9)}}).digests) {
    std::vector<explore::Freeze> freezes;
    for (const auto& [cpu, point, length] : placement) freezes.push_back({cpu, point, {length}});
    REQUIRE(simulate(explore::with_freezes(scenario, freezes)).digest == digest);
  }
}

TEST_CASE("Shards divide the schedules, and none is complete by itself") {
  const explore::Bounds bounds{2, microseconds(1)};
  const Searched whole = search(two_waiters(), {.bounds = bounds, .threads = 3});
  std::map<Placement, std::uint64_t> joined;
  std::int64_t schedules = 0;
  for (std::int64_t index = 0; index < 3; ++index) {
    Searched part = search(two_waiters(), {.bounds = bounds, .shard = {index, 3}});
    CHECK(part.outcome.finished);
    CHECK_FALSE(part.outcome.complete);
    schedules += part.outcome.tally.schedules;
    joined.merge(part.digests);
  }
  CHECK(schedules == whole.outcome.tally.schedules);
  CHECK((joined == whole.digests));
}

TEST_CASE("A search that is resumed runs only what is missing, and ends the same") {
  const Scenario scenario = two_waiters();
  const explore::Plan plan{.bounds = {1, milliseconds(1)}};
  const explore::Outcome whole = explore::run(scenario, plan);
  study::RowStore store;
  std::int64_t runs = 0;
  const auto die_at_40 = [&runs](const explore::Schedule&, const Summary&) {
    if (++runs == 40) throw std::runtime_error("killed");
  };
  REQUIRE_THROWS(explore::run(scenario, plan, {.on_schedule = die_at_40, .store = &store}));
  runs = 0;
  const auto count = [&runs](const explore::Schedule&, const Summary&) { ++runs; };
  const explore::Outcome resumed =
      explore::run(scenario, plan, {.on_schedule = count, .store = &store});
  CHECK(runs < whole.tally.schedules - 15);
  CHECK(resumed.complete);
  CHECK(tally_json(resumed.tally) == tally_json(whole.tally));
}

TEST_CASE("A polling loop's thousands of rounds do not each become a moment") {
  const Scenario scenario = parse_scenario(R"({"machine": {"cpus": 2}, "tasks": [
    {"cpus": 0, "steps": ["synchronize_srcu_expedited"]},
    {"cpus": 1, "steps": [{"srcu_read": "10us"}]}]})");
  const explore::Outcome outcome =
      explore::run(scenario, {.bounds = {1, milliseconds(2)}, .max_schedules = 1500});
  CHECK(outcome.tally.probes.contains("srcu_retry"));
  CHECK(outcome.complete);
}

TEST_CASE("The horizon is four scan intervals") {
  const auto horizon_with = [](const std::string& kernel) {
    return explore::default_horizon(parse_scenario(
        R"({"machine": {"cpus": 2}, "tasks": [{"steps": ["synchronize_rcu"]}], "kernel": )" +
        kernel + "}"));
  };
  CHECK(horizon_with("{}") == milliseconds(16));
  CHECK(horizon_with(R"({"hz": 1000})") == milliseconds(12));
  CHECK(horizon_with(R"({"jiffies_till_next_fqs": 5})") == milliseconds(80));
}
