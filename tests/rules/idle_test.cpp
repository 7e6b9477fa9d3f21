// CONFIG_RCU_FAST_NO_HZ in Linux 5.4: rcu_needs_cpu(), rcu_prepare_for_idle() and
// rcu_cleanup_after_idle().
#include "tests/support/recording.hpp"

using namespace rcusim;
using namespace rcusim::test;

TEST_CASE("A CPU that goes idle with a new callback asks for its grace period first") {
  const Load load{.tasks = R"({"cpus": 2, "start": "1ms", "steps": [{"call_rcu": 1}]})",
                  .top = R"("drain": "1s")"};
  const auto asked_at = [&](const char* fast) {
    const Recording run(load, {{"kernel.fast_no_hz", fast}});
    return in_ms(run.first<event::GracePeriod>("newreq").t);
  };
  CHECK(asked_at("true") < 1.1);
  CHECK(asked_at("false") > 4);
}

TEST_CASE("So does one whose interrupt handler queues it") {
  const Recording run({.tasks = R"({"steps": [{"sleep": "30ms"}]})",
                       .kernel = R"("fast_no_hz": true)",
                       .top = R"("interrupts": [{"cpus": 2, "every": "21ms",
                                                 "steps": [{"call_rcu": 1}]}])"});
  const Nanos queued = run.all<event::CallbackQueued>().at(0).t;
  CHECK(run.first<event::GracePeriod>("newreq").t - queued < microseconds(10));
}

TEST_CASE("It wakes on multiples of rcu_idle_gp_delay, so that sleeping CPUs wake together") {
  const Recording run({.tasks = R"({"cpus": 2, "start": "1ms", "steps": [{"call_rcu": 1}]},
                                   {"cpus": 3, "start": "9ms", "steps": [{"call_rcu": 1}]},
                                   {"cpus": 1, "steps": [{"read": "100ms"}]})",
                       .kernel = R"("fast_no_hz": true, "rcu_idle_gp_delay": 8)",
                       .top = R"("duration": "90ms")"});
  const auto ticks = run.on_cpu<event::Tick>(2);
  CHECK(run.gaps(ticks).back() >= 8);
  CHECK(run.in_jiffies(run.on_cpu<event::Tick>(3).back().t - ticks.back().t) == 0);
}

TEST_CASE("Whatever wakes it runs the callbacks whose grace period has ended meanwhile") {
  const bool by_interrupt = GENERATE(false, true);
  Load load{.tasks = R"({"cpus": 2, "start": "1ms", "steps": [{"call_rcu": 1}]})",
            .kernel = R"("fast_no_hz": true, "rcu_idle_gp_delay": 64)",
            .top = R"("duration": "200ms")"};
  if (by_interrupt) {
    load.top += R"(, "interrupts": [{"cpus": 2, "start": "61ms", "every": "61ms"}])";
  } else {
    load.tasks += R"(, {"cpus": 2, "start": "61ms", "steps": [{"kernel": "1ms"}]})";
  }
  const Recording run(load);
  const Nanos ended = run.first<event::GracePeriod>("end").t;
  const auto woken =
      run.all<event::Dyntick>([&](const auto& e) { return e.cpu == 2 && e.t > ended; });
  CHECK(run.all<event::InvokeCallback>().at(0).t - woken.at(0).t < microseconds(50));
}
