// How an offloaded CPU of Linux 5.4 keeps a flood off its list's lock: rcu_nocb_try_bypass(),
// __call_rcu_nocb_wake() and nocb_gp_wait().
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// Offloaded CPU 1 runs the steps from the middle of a jiffy, while a reader keeps the grace period
/// open, so that only the rule under test moves callbacks.
Load offloaded(const std::string& steps, const std::string& kernel = "") {
  return {.tasks = R"({"cpus": 1, "start": "10ms", "steps": [)" + steps + R"(, {"user": "80ms"}]},
                      {"cpus": "0,2", "steps": [{"user": "100ms"}]},
                      {"cpus": 3, "steps": [{"read": "100ms"}]})",
          .kernel = R"("rcu_nocbs": "1", )" + kernel};
}

std::vector<Seen<event::Segcb>> flushes(const Recording& run) {
  return run.all<event::Segcb>([](const event::Segcb& change) { return change.op == "flush"; });
}

std::uint32_t flushed(const event::Segcb& flush) { return flush.moves.begin()->count; }

}  // namespace

TEST_CASE("Callbacks take the lock at up to 16,000 a second, and the rest of a jiffy's bypass it") {
  const auto bypassed = [](int count, const std::string& kernel = "") {
    const std::string steps = R"({"call_rcu": )" + std::to_string(count) + "}";
    return Recording(offloaded(steps, kernel)).summary.offload.bypassed;
  };
  CHECK(bypassed(64) == 0);
  CHECK(bypassed(100) == 36);
  CHECK(bypassed(100, R"("hz": 100)") == 0);
  CHECK(bypassed(100, R"("nocb_nobypass_lim_per_jiffy": 5)") == 95);
}

TEST_CASE("A new jiffy forgives one jiffy's worth of callbacks, and a flood never owes more") {
  const auto bypassed_later = [](int first) {
    const std::string steps =
        R"({"call_rcu": )" + std::to_string(first) + R"(}, {"user": "4ms"}, {"call_rcu": 64})";
    return Recording(offloaded(steps)).summary.offload.bypassed - std::max(0, first - 64);
  };
  CHECK(bypassed_later(64) == 0);
  CHECK(bypassed_later(75) == 10);  // The count starts from zero, so it stood at 74.
  CHECK(bypassed_later(5000) == 64);
}

TEST_CASE("The next callback flushes a bypass list from an earlier jiffy") {
  // Whether that callback may take the lock or must bypass it too.
  const int first = GENERATE(70, 500);
  const Recording run(offloaded(R"({"call_rcu": )" + std::to_string(first) +
                                R"(}, {"user": "3ms"}, {"call_rcu": 1})"));
  const auto flush = flushes(run).at(0);
  CHECK(flush.cpu == 1);
  CHECK(flushed(flush) == static_cast<std::uint32_t>(first - 64));
  CHECK_THAT(in_ms(flush.t), between(13, 13.2));
}

TEST_CASE("The next callback flushes a bypass list that holds qhimark") {
  const Recording run(offloaded(R"({"call_rcu": 500})", R"("qhimark": 200)"));
  const auto seen = flushes(run);
  REQUIRE(seen.size() == 2);
  CHECK((seen[0].cpu == 1 && seen[1].cpu == 1));
  CHECK(flushed(seen[0]) == 200);
  CHECK(flushed(seen[1]) == 200);
}

TEST_CASE("A timer of two jiffies brings rcuog back for a bypass list that nobody flushes") {
  const Recording run(offloaded(R"({"call_rcu": 1000})", R"("kthread_cpu": 0)"),
                      {{"machine.costs.ipi_latency", "100us"}});  // It looks after the burst.
  const auto left_alone = run.first<event::NocbWake>("Bypass");
  const auto timer = run.first<event::NocbWake>("Timer");
  CHECK(timer.t / milliseconds(4) - left_alone.t / milliseconds(4) == 3);  // The wheel adds one.
  const auto seen = flushes(run);
  REQUIRE(seen.size() == 1);
  CHECK(seen[0].cpu == 0);
  CHECK(flushed(seen[0]) == 936);
  CHECK_THAT(in_ms(seen[0].t - timer.t), between(0, 4.1));
}

TEST_CASE("Only the first callback wakes rcuog, until qhimark more force a deferred wakeup") {
  const auto run_with = [](int more) {
    return Recording(
        offloaded(R"({"call_rcu": 1}, {"user": "1ms"}, {"call_rcu": )" + std::to_string(more) + "}",
                  R"("qhimark": 20)"));
  };
  const Recording at_the_mark = run_with(20);
  CHECK(at_the_mark.all<event::NocbWake>("WakeEmpty").size() == 1);
  CHECK(at_the_mark.all<event::NocbWake>("WakeNot").size() == 20);
  CHECK(at_the_mark.all<event::NocbWake>("WakeOvfIsDeferred").empty());

  const Recording past_it = run_with(21);
  REQUIRE(past_it.all<event::NocbWake>("WakeOvfIsDeferred").size() == 1);
  // The CPU's next tick delivers it.
  CHECK_THAT(in_ms(past_it.first<event::NocbWake>("DeferredWake").t), between(12, 12.1));
  CHECK(run_with(42).all<event::NocbWake>("WakeOvfIsDeferred").size() == 2);
}

TEST_CASE("A first callback queued with interrupts off defers its wakeup") {
  const Recording run(offloaded(R"({"irqs_off": [{"call_rcu": 1}]})"));
  CHECK(run.all<event::NocbWake>("WakeEmpty").empty());
  CHECK_THAT(in_ms(run.first<event::NocbWake>("WakeEmptyIsDeferred").t), between(10, 10.1));
  CHECK_THAT(in_ms(run.first<event::NocbWake>("DoWake").t), between(12, 12.1));
}
