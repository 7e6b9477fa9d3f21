// Changes to the size and the length of a batch of callbacks.
#include "tests/behaviours/switched.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// CPU 1 queues 1000 callbacks of 10 us each, and then spends a while in the step `then`.
Load slow_burst(const std::string& then, const std::string& kernel) {
  Load load = on_6_18(R"({"cpus": 1, "steps": [{"call_rcu": 1000}, {")" + then + R"(": "200ms"}]})",
                      kernel);
  load.machine = R"("cpus": 4, "costs": {"callback": "10us"})";
  return load;
}

std::int64_t first_batch_size(const Recording& run) {
  return run.all<event::BatchEnd>().at(0).callbacks_invoked;
}

}  // namespace

TEST_CASE("batch_counts_ready: callbacks that still wait do not enlarge a batch") {
  const Switched run(
      "batch_counts_ready",
      on_6_18(R"({"cpus": 1, "steps": [{"call_rcu": 160}, {"user": "6ms"}, {"call_rcu": 640},
                                       {"user": "100ms"}]})",
              R"("rcu_divisor": 3)"));
  CHECK(first_batch_size(run.on) == 160 / 8);
  CHECK(first_batch_size(run.off) == 800 / 8);
}

TEST_CASE("batch_limit_in_softirq_only: rcuc ignores blimit, and lets others in instead") {
  Load load = slow_burst("sleep", R"("use_softirq": false)");
  const Switched run("batch_limit_in_softirq_only", load);
  CHECK(first_batch_size(run.on) == 1000);
  CHECK(first_batch_size(run.off) == 10);

  load.tasks += R"(, {"name": "urgent", "cpus": 1, "priority": 1, "loop": "forever",
                      "steps": [{"sleep": "1ms"}]})";
  const Recording busy(load);
  const auto wakeups = busy.runs_of("urgent");
  for (std::size_t i = 1; i < wakeups.size(); ++i) {
    if (wakeups[i].t - wakeups[i - 1].t > microseconds(1100)) FAIL("a batch kept a task waiting");
  }
  CHECK(first_batch_size(busy) == 1000);
}

TEST_CASE("batch_time_clamped: a batch gets at least 1 ms") {
  const Switched run("batch_time_clamped",
                     slow_burst("sleep", R"("blimit": 200, "rcu_resched_ns": 1000)"));
  CHECK(first_batch_size(run.on) == 128);
  CHECK(first_batch_size(run.off) == 32);
}

TEST_CASE("rcuc_batch_time: a large batch in rcuc ends after 3 ms too") {
  const Switched run("rcuc_batch_time",
                     slow_burst("sleep", R"("use_softirq": false, "blimit": 200)"));
  CHECK(first_batch_size(run.on) == 320);
  CHECK(first_batch_size(run.off) == 1000);
}

TEST_CASE("double_check_batch_time: a small batch is timed too, and by jiffies if it is slow") {
  const Load load = slow_burst("sleep", R"("double_check_cb_time": true)");
  CHECK(first_batch_size(only_with("double_check_batch_time", load)) == 320);
  CHECK(first_batch_size(Recording(slow_burst("sleep", ""))) == 1000);
  // The second tick comes long before the 32nd callback.
  CHECK_THAT(first_batch_size(Recording(load, {{"machine.costs.callback", "1ms"}})), between(8, 9));
}

TEST_CASE("fast_no_hz: later kernels lack it, but still run a scenario that has it, with a note") {
  const Load load = on_5_4(R"({"cpus": 1, "steps": [{"call_rcu": 1}, {"sleep": "300ms"}]},
                              {"cpus": 2, "steps": [{"read": "200ms"}]})",
                           R"("fast_no_hz": true)");
  const Switched run("fast_no_hz", load);
  CHECK(run.on.notes().empty());
  CHECK_THAT(run.off.notes(), contains("has no fast_no_hz"));
  CHECK(run.off.summary.digest == run.on.summary.digest);
  CHECK(3 * run.on.on_cpu<event::Tick>(1).size() <
        Recording(load, {{"kernel.fast_no_hz", "false"}}).on_cpu<event::Tick>(1).size());
}

TEST_CASE("fast_no_hz_lazy_delay: a CPU whose callbacks only free memory sleeps for seconds") {
  const Switched run("fast_no_hz_lazy_delay",
                     on_5_4(R"({"cpus": 1, "steps": [{"kfree_rcu": 1}, {"sleep": "9s"}]})",
                            R"("fast_no_hz": true)"));
  CHECK(in_ms(run.on.summary.callbacks.latency_ns.max) > 5000);
  CHECK_THAT(in_ms(run.off.summary.callbacks.latency_ns.max), between(8, 50));
}

TEST_CASE("tasks_softirq_qs: Tasks RCU need not wait for ksoftirqd to finish a flood") {
  // 400 ms of callbacks, which share CPU 2 with the task that queued them.
  Load load = on_5_4(R"({"cpus": 2, "steps": [{"call_rcu": 4000}, {"user": "2s"}]},
                        {"cpus": 1, "start": "50ms", "steps": ["synchronize_rcu_tasks"]})");
  load.machine = R"("cpus": 4, "costs": {"callback": "100us"})";
  const Switched run("tasks_softirq_qs", load);
  CHECK(in_ms(run.on.summary.waits.synchronize_rcu_tasks.max) < 250);
  CHECK(in_ms(run.off.summary.waits.synchronize_rcu_tasks.max) > 600);
}
