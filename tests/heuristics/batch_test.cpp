// How many callbacks Linux 5.4 invokes at a time, and where: rcu_do_batch(), __call_rcu_core(),
// rcu_cpu_kthread() and __do_softirq().
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

using Sizes = std::vector<std::int64_t>;

/// CPU 1 queues callbacks and then spends a while in the step `then`.
Load burst(int count, const std::string& then, const std::string& kernel = "") {
  return {.tasks = R"({"name": "updater", "cpus": 1, "steps": [{"call_rcu": )" +
                   std::to_string(count) + "}, {\"" + then + R"(": "300ms"}]})",
          .kernel = kernel};
}

Sizes batch_sizes(const Recording& run) {
  Sizes sizes;
  for (const auto& end : run.all<event::BatchEnd>()) sizes.push_back(end.callbacks_invoked);
  return sizes;
}

std::size_t batches_before(const Recording& run, Nanos time) {
  return run.all<event::BatchEnd>([time](const auto& end) { return end.t < time; }).size();
}

}  // namespace

TEST_CASE("A batch is blimit or the backlog shifted right by rcu_divisor, whichever is more") {
  const int divisor = GENERATE(3, 7);
  const Recording run(burst(4000, "user"), {{"kernel.rcu_divisor", std::to_string(divisor)}});
  Sizes expected;
  for (std::int64_t left = 4000; left > 0; left -= expected.back()) {
    expected.push_back(std::min(left, std::max<std::int64_t>(10, left >> divisor)));
  }
  CHECK(batch_sizes(run) == expected);
}

TEST_CASE("The limit on a batch does not bind on a CPU that has nothing else to do") {
  CHECK(batch_sizes(Recording(burst(1000, "sleep"))) == Sizes{1000});
}

TEST_CASE("A batch whose limit exceeds 100 stops at the first multiple of 32 past its time") {
  const auto first_batch = [](const std::string& blimit, const std::string& budget) {
    return batch_sizes(Recording(burst(1000, "sleep"), {{"machine.costs.callback", "10us"},
                                                        {"kernel.blimit", blimit},
                                                        {"kernel.rcu_resched_ns", budget}}))
        .at(0);
  };
  CHECK(first_batch("101", "null") == 320);  // 3 ms is 300 callbacks.
  CHECK(first_batch("101", "5000000") == 512);
  CHECK(first_batch("100", "null") == 1000);
}

TEST_CASE("A flood in a grace period lifts blimit to 10000 until qlowmark callbacks are left") {
  const auto limits = [](int flood) {
    // The first callback starts a grace period, and the last few come after the flood has drained.
    const Recording run({.tasks = R"({"cpus": 1, "steps": [{"call_rcu": 1}, {"user": "5ms"},
                                        {"call_rcu": )" +
                                  std::to_string(flood) + R"(}, {"user": "100ms"},
                                        {"call_rcu": 5}, {"user": "100ms"}]})",
                         .kernel = R"("qhimark": 500)"});
    Sizes found;
    for (const auto& start : run.all<event::BatchStart>()) found.push_back(start.blimit);
    return found;
  };
  CHECK(limits(500) == Sizes{10'000, 10'000, 10});
  CHECK(limits(499) == Sizes(52, 10));
}

TEST_CASE("A flood outside a grace period asks for one without waiting for the tick") {
  const auto requested_at = [](int count) {
    const Recording run(burst(count, "user", R"("qhimark": 500)"));
    return in_ms(run.first<event::FutureGracePeriod>("Startedroot").t);
  };
  CHECK(requested_at(501) < 0.1);
  CHECK_THAT(requested_at(500), between(4, 4.1));
}

TEST_CASE("Each further qhimark callbacks force a scan, unless one has come meanwhile") {
  const auto forced_scans = [](int flood) {
    // A reader keeps the grace period open, and no scan is due for 60 jiffies.
    const Recording run({.tasks = R"({"cpus": 1, "steps": [{"call_rcu": 1}, {"user": "5ms"},
                                        {"repeat": )" +
                                  std::to_string(flood / 100) +
                                  R"(, "steps": [{"call_rcu": 100}, {"user": "100us"}]}]},
                                     {"cpus": 2, "steps": [{"read": "50ms"}]})",
                         .kernel = R"("qhimark": 500, "jiffies_till_first_fqs": 60,
                                      "jiffies_till_next_fqs": 60)",
                         .top = R"("duration": "40ms")"});
    return run.summary.grace_periods.fqs_scans;
  };
  CHECK(forced_scans(400) == 0);
  CHECK(forced_scans(600) == 1);
  // The scan that the first mark forced excuses the second mark, but not the third.
  CHECK(forced_scans(1100) == 1);
  CHECK(forced_scans(1600) == 2);
}

TEST_CASE("rcuc sleeps for two jiffies after ten rounds that leave work") {
  const Recording run(burst(250, "user", R"("use_softirq": false)"));
  const std::vector<Jiffies> gaps = run.gaps(run.all<event::BatchStart>());
  REQUIRE(gaps.size() == 24);
  for (std::size_t round = 1; round <= gaps.size(); ++round) {
    // The timer wheel adds a tick.
    CHECK(gaps[round - 1] == (round % 10 == 0 ? 3 : 0));
  }
  CHECK(run.runs_of("ksoftirqd").empty());
}

TEST_CASE("A sleeping rcuc is woken early by a CPU that is idle anyway") {
  const Recording run(burst(250, "sleep", R"("use_softirq": false)"));
  const std::vector<Jiffies> gaps = run.gaps(run.all<event::BatchStart>());
  REQUIRE(gaps.size() == 24);
  CHECK(gaps[9] == 1);
}

TEST_CASE("Softirqs get ten rounds at the end of an interrupt, and ksoftirqd gets the rest") {
  CHECK(Recording(burst(100, "user")).runs_of("ksoftirqd").empty());
  const Recording run(burst(101, "user"));
  const auto takeovers = run.runs_of("ksoftirqd/1");
  REQUIRE(takeovers.size() == 1);
  CHECK(batches_before(run, takeovers.front().t) == 10);
  CHECK(run.summary.callbacks.invoked == 101);
}

TEST_CASE("Softirqs stop early for a task that they have woken") {
  Load load = burst(50, "user");
  load.tasks =
      R"({"name": "waiter", "cpus": 1, "priority": 1, "steps": ["synchronize_rcu"]},)" + load.tasks;
  const Recording run(load);
  const auto returned = run.all<event::Wait>([](const auto& wait) { return !wait.begin; });
  REQUIRE(returned.size() == 1);
  CHECK(batches_before(run, returned.front().t) == 1);
  CHECK(!run.runs_of("ksoftirqd/1").empty());
}

TEST_CASE("Once ksoftirqd is runnable, softirqs wait for it however long it is starved") {
  const Recording run({.tasks = R"({"cpus": 1, "priority": 1,
                                    "steps": [{"call_rcu": 150}, {"user": "200ms"}]})",
                       .top = R"("duration": "300ms")"});
  CHECK(batches_before(run, milliseconds(200)) == 10);
  CHECK(run.summary.callbacks.invoked == 150);
}
