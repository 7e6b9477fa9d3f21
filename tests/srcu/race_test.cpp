// The races that the order of SRCU's steps exists for, staged by hand with no random freezes.
#include "tests/srcu/loads.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// The reader fetches index 0 at once, and a real-time task takes its CPU `preempted_at` ns into
/// the run, for 1 ms. One grace period passes meanwhile. A second is asked for at 2 ms.
Load straggler(std::int64_t preempted_at, const std::string& top) {
  return {
      .tasks =
          R"({"name": "reader", "cpus": 2, "start": "100us", "steps": [{"srcu_read": [{"sleep": "3ms"}]}]},
                      {"name": "hog", "cpus": 2, "priority": 1, "start": ")" +
          std::to_string(preempted_at) + R"(ns", "steps": [{"user": "1ms"}]},
                      {"name": "updater", "cpus": 1, "steps": ["synchronize_srcu_expedited",
                       {"sleep": "500us"}, "synchronize_srcu_expedited",
                       {"sleep": "1500us"}, "synchronize_srcu_expedited"]})",
      .machine = R"("cpus": 3, "costs": {"same_socket": "10us"})",
      .top = top};
}

}  // namespace

// Slow cache lines widen the gap between the fetch and the count from nanoseconds to 10 us.
TEST_CASE("The first scan waits for a reader that counted itself on a stale index") {
  const Recording run(straggler(106'000, R"("ordering": true)"));
  CHECK(run.probe("srcu_first_scan_waited") > 0);
  const auto entered = run.all<event::ReadLock>().front();
  const auto flips = run.all<event::GracePeriod>("flip");
  CHECK(flips.at(1).t < entered.t);
  CHECK(flips.at(2).t > run.all<event::ReadUnlock>().front().t);
  CHECK_THAT(steps_of(run), contains("scan1 busy scan1 busy spin drained flip scan2 drained end"));
}

TEST_CASE("Without the first scan that reader is overrun, and a reader that was on time is not") {
  const std::string bug = R"("inject": "srcu-first-scan-skipped")";
  CHECK_THROWS_WITH(Recording(straggler(106'000, bug)),
                    contains("reader/2 was still in the reader"));
  CHECK(Recording(straggler(200'000, bug)).summary.srcu.count == 3);
}

// Fast readers widen the gap between the two halves of a sum to a grace period of Tree RCU. A brief
// reader that was delayed across the flip comes and goes in that gap.
TEST_CASE("Summing entries first lets a brief reader cancel one that stays") {
  const bool backwards = GENERATE(false, true);
  int overruns = 0;
  for (const std::string delay : {"45ms", "50ms", "55ms"}) {
    const Load load{
        .tasks =
            R"({"name": "stayer", "cpus": 3, "start": "500us", "steps": [{"srcu_read_fast": [{"sleep": "100ms"}]}]},
                    {"name": "brief", "cpus": 2, "start": "600us", "steps": [{"srcu_read_fast": "1us"}]},
                    {"name": "hog", "cpus": 2, "priority": 1, "start": "606us", "steps": [{"user": ")" +
            delay + R"("}]},
                    {"name": "updater", "cpus": 1, "steps": ["synchronize_srcu_expedited", {"sleep": "1ms"}, "synchronize_srcu"]})",
        .kernel = with("srcu_fast_readers", true) + R"(, "exp_holdoff": 0)",
        .machine = R"("cpus": 4, "costs": {"same_socket": "10us"})",
        .top = backwards ? R"("inject": "srcu-entries-before-exits")" : ""};
    const Summary summary = simulate(ScenarioSource::from_text(load.json(), "test").resolve({}));
    for (const Violation& violation : summary.violations) {
      CHECK_THAT(violation.message, contains("stayer/3 was still in the reader"));
    }
    overruns += summary.violations.empty() ? 0 : 1;
  }
  CHECK((overruns > 0) == backwards);
}

// Nothing but the counters connects the reader's CPU with the updater's.
TEST_CASE("The counters order a reader before the wait's end, and the request before a later one") {
  const Recording run({.tasks = R"({"name": "reader", "cpus": 2, "steps":
                           [{"srcu_read": "1500us"}, {"kernel": "1ms"}, {"srcu_read": "1us"}]},)" +
                                updater(R"("synchronize_srcu")"),
                       .top = R"("ordering": true)"});
  CHECK(run.all<event::Wait>().back().t < run.all<event::ReadLock>().back().t);
  CHECK(run.all<event::Wait>().back().t > run.all<event::ReadUnlock>().front().t);
}
