// Changes to preemption, and to what it means for readers.
#include "tests/behaviours/switched.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

const std::string kernel_loop = R"({"cpus": 2, "steps": [{"kernel": "300ms"}]},)";

/// CPU 2 spends 20 ms in the step, and at 1 ms a task of that priority wakes there.
Load contending(const std::string& step, int priority, const std::string& kernel) {
  return on_6_18(R"({"cpus": 2, "steps": [{")" + step + R"(": "20ms"}]},
                    {"name": "rival", "cpus": 2, "start": "1ms", "steps": [{"user": "1us"}],
                     "priority": )" +
                     std::to_string(priority) + "}",
                 kernel);
}

double rival_runs_at_ms(const Recording& run) { return in_ms(run.runs_of("rival").at(0).t); }

/// From the reader's unlock on CPU 2 until it leaves its leaf's list.
double ms_to_unblock(const Recording& run) {
  return in_ms(run.all<event::UnlockPreemptedTask>().at(0).t -
               run.on_cpu<event::ReadUnlock>(2).at(0).t);
}

/// A reader on CPU 2 is preempted once, unlocks inside `region`, and then stays in the kernel.
Load unlocking_inside(const std::string& region, const std::string& others,
                      const std::string& kernel = "") {
  return on_6_18(R"({"cpus": 2, "priority": 1, "start": "500us", "steps": [{"user": "10us"}]},
                    {"cpus": 2, "steps": ["rcu_read_lock", {"kernel": "5ms"}, {")" +
                     region + R"(": ["rcu_read_unlock", {"kernel": "10us"}]},
                                          {"kernel": "50ms"}]},)" +
                     others,
                 kernel);
}

}  // namespace

TEST_CASE("dynamic_preemption: under preempt=none a tick still finds a kernel loop quiescent") {
  const std::string none = R"("preempt": "none", )";
  const std::string dynamic = none + R"("preempt_dynamic": true)";
  CHECK(wait_ms(only_with("dynamic_preemption", on_6_18(one_wait + kernel_loop, dynamic))) < 20);
  CHECK(wait_ms(Recording(on_6_18(one_wait + kernel_loop, none))) > 295);
  // The loop itself is not preempted.
  CHECK_THAT(rival_runs_at_ms(Recording(contending("kernel", 1, dynamic))), between(20, 20.1));
}

TEST_CASE("lazy_preemption: a normal task waits for a tick, and a real-time one does not") {
  const std::string lazy = R"("preempt": "lazy")";
  const auto normal_after = [](const std::string& kernel) {
    // The rival has been waiting since 1 ms when the loop's turn ends, at the tick at 4 ms.
    return rival_runs_at_ms(Recording(contending("kernel", 0, kernel)));
  };
  CHECK_THAT(normal_after(lazy) - normal_after(R"("preempt": "full")"), between(2.9, 4.1));
  CHECK_THAT(rival_runs_at_ms(only_with("lazy_preemption", contending("kernel", 1, lazy))),
             between(1, 1.1));
}

TEST_CASE("lazy_readers_not_preemptible: built for lazy alone, a reader keeps its CPU") {
  const Switched run("lazy_readers_not_preemptible", contending("read", 1, R"("preempt": "lazy")"));
  CHECK_THAT(rival_runs_at_ms(run.on), between(20, 20.1));
  CHECK_THAT(rival_runs_at_ms(run.off), between(1, 1.1));
  const Recording dynamic(contending("read", 1, R"("preempt": "lazy", "preempt_dynamic": true)"));
  CHECK(dynamic.summary.readers.preempted == 1);
}

TEST_CASE("realtime_preemption: an expedited wait is a normal one, and rcuc does the core's work") {
  const Recording run = only_with(
      "realtime_preemption", on_6_18(one_expedited_wait + kernel_loop, R"("preempt_rt": true)"));
  CHECK(run.summary.expedited.count == 0);
  CHECK(expedited_ms(run) > 4);
  CHECK(!run.runs_of("rcuc/2").empty());
  CHECK(run.scenario.kernel.boost);
}

TEST_CASE("realtime_preemption: a section with softirqs off is a preemptible reader") {
  Load load = contending("bh_off", 1, R"("preempt_rt": true)");
  load.tasks = one_wait + load.tasks;
  const Recording run(load);
  CHECK_THAT(rival_runs_at_ms(run), between(1, 1.1));
  CHECK(run.summary.readers.preempted == 1);
  CHECK(wait_ms(run) > 19);
}

TEST_CASE("preempt_count_qs: with the count, a tick finds a kernel loop outside readers") {
  const std::string counted = R"("preempt": "none", "preempt_count": true)";
  const Switched run("preempt_count_qs", on_6_18(one_wait + kernel_loop, counted));
  CHECK(wait_ms(run.on) < 20);
  CHECK(wait_ms(run.off) > 295);
  const std::string reader = R"({"cpus": 2, "steps": [{"read": "300ms"}]})";
  CHECK(wait_ms(Recording(on_6_18(one_wait + reader, counted))) > 295);
}

TEST_CASE("preempt_count_exp_qs: so does an expedited IPI") {
  const Switched run("preempt_count_exp_qs", on_5_4(one_expedited_wait + kernel_loop,
                                                    R"("preempt": "none", "preempt_count": true)"));
  CHECK(expedited_ms(run.on) < 0.1);
  CHECK(expedited_ms(run.off) > 295);
}

TEST_CASE("unlock_softirq_in_irq: an awaited unlock raises a softirq only with interrupts on") {
  const auto wakes_ksoftirqd = [](const Recording& run) {
    return !run.runs_of("ksoftirqd/2").empty();
  };
  const Switched enabled("unlock_softirq_in_irq",
                         unlocking_inside("preempt_off", one_expedited_wait));
  CHECK(wakes_ksoftirqd(enabled.on));
  CHECK(!wakes_ksoftirqd(enabled.off));
  const Switched disabled("unlock_softirq_in_irq",
                          unlocking_inside("irqs_off", one_expedited_wait));
  CHECK(!wakes_ksoftirqd(disabled.on));
  CHECK(wakes_ksoftirqd(disabled.off));
}

TEST_CASE("unlock_hurries_boosted: an unlock with interrupts off need not wait for the tick") {
  const Switched run("unlock_hurries_boosted",
                     unlocking_inside("irqs_off", "", R"("boost": true)"));
  CHECK(ms_to_unblock(run.on) < 0.05);
  // It interrupts itself, since Linux reschedules as an interrupt returns.
  const auto interrupts = [](const Recording& one) {
    const Nanos unlocked = one.on_cpu<event::ReadUnlock>(2).at(0).t;
    return one
        .all<event::Dyntick>([unlocked](const auto& change) {
          return change.cpu == 2 && change.what == "++=" && change.t > unlocked &&
                 change.t < unlocked + milliseconds(1);
        })
        .size();
  };
  CHECK(interrupts(run.on) == 1);
  CHECK(interrupts(run.off) == 0);
}

TEST_CASE("timer_thread: on a real-time kernel timers get past a busy normal task") {
  const Switched run(
      "timer_thread",
      on_6_18(one_wait + R"({"cpus": 0, "steps": [{"user": "50ms"}]})", R"("preempt_rt": true)"));
  CHECK(!run.on.runs_of("ktimers/0").empty());
  CHECK(run.on.runs_of("ksoftirqd").empty());
  CHECK(!run.off.runs_of("ksoftirqd/0").empty());
  CHECK(run.off.runs_of("ktimers").empty());
}

TEST_CASE("eevdf: sleeping earns a task no right to preempt") {
  const Switched run("eevdf", on_6_18(R"({"cpus": 2, "start": "1ms", "steps": [{"user": "100ms"}]},
      {"name": "sleeper", "cpus": 2, "steps": [{"sleep": "49ms"}, {"user": "1ms"}]})"));
  CHECK_THAT(in_ms(run.on.runs_of("sleeper").at(1).t), between(52, 52.1));
  CHECK_THAT(in_ms(run.off.runs_of("sleeper").at(1).t), between(49, 49.1));
}

TEST_CASE("ksoftirqd_absorbs: a starved ksoftirqd holds every later softirq back") {
  const Switched run(
      "ksoftirqd_absorbs",
      on_6_18(R"({"cpus": 1, "priority": 1, "steps": [{"call_rcu": 150}, {"user": "200ms"},
                                                      {"sleep": "10ms"}]})"));
  CHECK(in_ms(run.on.summary.callbacks.latency_ns.max) > 200);
  CHECK(in_ms(run.off.summary.callbacks.latency_ns.max) < 40);
}
