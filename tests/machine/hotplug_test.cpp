// The grace periods that hotplug waits for: one to take its lock (rcu_sync_enter()), and for a CPU
// that leaves, one more until nobody takes it for active (sched_cpu_deactivate()).
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

using Counts = std::vector<std::int64_t>;

Load administering(const std::string& steps, const std::string& kernel = "") {
  return {.tasks = R"({"cpus": 1, "steps": [)" + steps + "]}", .kernel = kernel};
}

/// How often each operation waited for a normal grace period.
Counts waits_of_each(const Recording& run) {
  const auto edges = run.all<event::Wait>();
  const auto waiters = run.all<event::CallbackQueued>("wakeme");
  Counts counts;
  for (std::size_t i = 0; i + 1 < edges.size(); i += 2) {
    counts.push_back(std::count_if(waiters.begin(), waiters.end(), [&](const auto& waiter) {
      return edges[i].t <= waiter.t && waiter.t < edges[i + 1].t;
    }));
  }
  return counts;
}

constexpr const char* leisurely = R"({"offline": 3}, {"sleep": "1s"}, {"online": 3})";

}  // namespace

TEST_CASE("Going offline takes two grace periods, and coming online one") {
  const Recording run(administering(leisurely));
  CHECK(waits_of_each(run) == Counts{2, 1});
  CHECK_THAT(in_ms(run.summary.waits.offline.mean), between(24, 42));
  CHECK_THAT(in_ms(run.summary.waits.online.mean), between(12, 19));
}

TEST_CASE("An operation that follows another at once finds the lock's grace period done") {
  const Recording run(administering(R"({"offline": "2-3"}, {"online": "2-3"})"));
  CHECK(waits_of_each(run) == Counts{2, 1, 0, 0});
  CHECK(run.summary.waits.offline.count == 2);
  CHECK(run.summary.waits.online.count == 2);
  CHECK(in_ms(run.summary.waits.online.max) < 1);
}

TEST_CASE("rcu_expedited hurries those grace periods too") {
  const Recording run(administering(leisurely, R"("rcu_expedited": true)"));
  CHECK(waits_of_each(run) == Counts{0, 0});
  CHECK(run.summary.expedited.count == 3);
}

TEST_CASE("The only CPU of a kernel that is not preemptible needs none to bring another up") {
  Load load =
      administering(R"({"offline": 0}, {"sleep": "1s"}, {"online": 0})", R"("preempt": "none")");
  load.machine = R"("cpus": 2)";
  CHECK(waits_of_each(Recording(load)) == Counts{2, 0});
}
