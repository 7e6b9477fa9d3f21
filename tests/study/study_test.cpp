#include <atomic>
#include <stdexcept>
#include <thread>

#include "sim/study/metric.hpp"
#include "sim/study/parallel.hpp"
#include "sim/study/shard.hpp"
#include "sim/study/sweep_header.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::study {
namespace {

Estimate estimate_of(std::initializer_list<double> samples) {
  Estimate estimate;
  for (const double sample : samples) estimate.add(sample);
  return estimate;
}

[[noreturn]] void work_until_stopped(const StopSignal& stop) {
  while (true) {
    stop.check();
    std::this_thread::yield();
  }
}

TEST_CASE("Shards deal out every job exactly once") {
  for (const std::int64_t count : {1, 3, 10, 12}) {
    std::vector<int> dealt(10);
    for (std::int64_t index = 0; index < count; ++index) {
      const Shard shard{index, count};
      for (std::int64_t nth = 0; nth < shard.share_of(10); ++nth) ++dealt.at(shard.job(nth));
    }
    CHECK(dealt == std::vector<int>(10, 1));
  }
}

TEST_CASE("Results are taken in order, and workers run only so far ahead") {
  std::atomic<std::int64_t> started = 0;
  std::int64_t taken = 0;
  std::int64_t misplaced = 0;
  std::int64_t furthest_ahead = 0;
  run_in_order(
      5000, {.threads = 3},
      [&](std::int64_t job, const StopSignal&) {
        ++started;
        while (job == 0 && started < 700) std::this_thread::yield();
        return job * 2;
      },
      [&](std::int64_t job, std::int64_t result) {
        misplaced += job != taken++ || result != job * 2 ? 1 : 0;
        furthest_ahead = std::max(furthest_ahead, started - taken);
        return true;
      });
  CHECK(taken == 5000);
  CHECK(misplaced == 0);
  CHECK(furthest_ahead >= 699);
  CHECK(furthest_ahead <= 768);
}

TEST_CASE("Stopping early abandons the jobs that are under way") {
  std::int64_t taken = 0;
  run_in_order(
      100, {.threads = 4},
      [](std::int64_t job, const StopSignal& stop) {
        if (job > 2) work_until_stopped(stop);
        return job;
      },
      [&](std::int64_t, std::int64_t) { return ++taken < 3; });
  CHECK(taken == 3);
}

TEST_CASE("The first job to fail, by number, is the one that the caller hears of") {
  std::int64_t taken = 0;
  const auto work = [](std::int64_t job, const StopSignal&) {
    if (job >= 7) throw std::runtime_error(std::to_string(job));
    return job;
  };
  const auto take = [&](std::int64_t, std::int64_t) { return ++taken > 0; };
  CHECK_THROWS_WITH(run_in_order(100, {.threads = 4}, work, take), "7");
  CHECK(taken == 7);
}

TEST_CASE("The heartbeat can abandon work that never ends") {
  int beats = 0;
  const Workers workers{.threads = 2, .heartbeat = [&] {
                          if (++beats == 2) throw std::runtime_error("enough");
                        }};
  const auto work = [](std::int64_t, const StopSignal& stop) -> int { work_until_stopped(stop); };
  CHECK_THROWS_WITH(run_in_order(9, workers, work, [](std::int64_t, int) { return true; }),
                    "enough");
}

TEST_CASE("Margins are those of Student's t") {
  CHECK_FALSE(estimate_of({4}).margin().has_value());
  CHECK(estimate_of({1, 3}).margin().value_or(0) == Approx(12.7062));
  const Estimate far_from_zero = estimate_of({1e12 + 1, 1e12 + 2, 1e12 + 3, 1e12 + 4, 1e12 + 5});
  CHECK(far_from_zero.mean() == 1e12 + 3);
  CHECK(far_from_zero.margin().value_or(0) == Approx(2.776445 * 0.7071068));
  CHECK(far_from_zero.differs_from_zero());
  CHECK_FALSE(estimate_of({-1, 3, 1}).differs_from_zero());
  CHECK_FALSE(estimate_of({0, 0}).differs_from_zero());
}

TEST_CASE("The front keeps ties and drops whatever another option beats") {
  CHECK(trade_off_front({{3, 3}, {1, 5}, {2, 2}, {5, 1}, {2, 2}, {1, 6}}) ==
        std::vector<std::size_t>{1, 2, 3, 4});
}

TEST_CASE("An estimate is shown to three digits in one unit") {
  CHECK(estimate_text(estimate_of({14.2e6, 14.3e6, 14.4e6}), Unit::nanoseconds) == "14.3 ± 0.2 ms");
  CHECK(estimate_text(estimate_of({0.00123}), Unit::fraction) == "0.123%");
  CHECK(estimate_text(estimate_of({7, 7}), Unit::count) == "7 ± 0");
  CHECK(estimate_text({}, Unit::count) == "-");
}

TEST_CASE("The mean of an empty distribution is no sample") {
  const std::string summary =
      R"({"simulated_ns":1000,"cpus":{"rcu_ns":40},"stalls":[],"locks":[)"
      R"({"wait_ns":{"count":0,"mean":0}},{"wait_ns":{"count":2,"mean":9}}]})";
  CHECK_FALSE(measure(summary, "locks.0.wait_ns.mean", 4).has_value());
  CHECK_FALSE(measure(summary, "locks.2.wait_ns.mean", 4).has_value());
  CHECK_FALSE(measure(summary, "stalls.leaf", 4).has_value());
  CHECK(measure(summary, "locks.leaf.wait_ns.mean", 4) == 9.0);
  CHECK(measure(summary, "stalls.count", 4) == 0.0);
  CHECK(measure(summary, "cpus.rcu_share", 4) == 0.01);
}

TEST_CASE("A sweep's header reads back, and numbers its runs with the seed changing fastest") {
  const SweepHeader header{.axes = {{"a", {"1", "2"}}, {"b", {"\"x y\"", "true", "[0,2]"}}},
                           .first_seed = std::uint64_t{1} << 60,
                           .seeds = 2,
                           .shard = {1, 3}};
  const SweepHeader read = parse_sweep_header(header_json(header));
  CHECK(header_json(read) == header_json(header));
  CHECK(read.runs() == 12);
  CHECK(json_object(read.point_of_run(7)) == R"({"a":2,"b":"x y"})");
  CHECK(read.seed_of_run(7) == header.first_seed + 1);
}

}  // namespace
}  // namespace rcusim::study
