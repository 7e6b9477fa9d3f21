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
