// How offload kthreads are woken and where they run, with each later behaviour on and off.
#include "tests/callbacks/kernels.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

const std::string one_group = R"("rcu_nocbs": "1-3", "rcu_nocb_gp_stride": 4, )";
const std::string for_300_ms = R"("duration": "300ms")";

/// A real-time task keeps normal kthreads off CPU 0 for 200 ms, while CPU 1 queues and ticks on.
Load hogged(const std::string& keys, const Switches& switches) {
  return {.tasks = R"({"cpus": 0, "priority": 1, "steps": [{"user": "200ms"}]},
                      {"cpus": 1, "start": "1ms", "steps": [{"call_rcu": 1}, {"user": "250ms"}]})",
          .kernel = recent(one_group + R"("kthread_prio": 2, )" + keys, switches),
          .top = for_300_ms};
}

std::set<CpuId> cpus_that_ran(const Recording& run, std::string_view name) {
  std::set<CpuId> cpus;
  for (const auto& switched : run.runs_of(name)) cpus.insert(switched.cpu);
  return cpus;
}

}  // namespace

TEST_CASE("A group's one timer delivers the wakeups that its CPUs each used to") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": "1-3", "start": "1ms",
                                    "steps": [{"irqs_off": [{"call_rcu": 1}]}, {"user": "50ms"}]})",
                       .kernel = recent(one_group, {{"offload_group_timer", on}}),
                       .top = for_300_ms});
  CHECK(nocb_count(run, "WakeEmptyIsDeferred") == 3);
  CHECK(run.summary.offload.deferred_wakeups == (on ? 1 : 3));
  CHECK(run.summary.callbacks.invoked == 3);
}

TEST_CASE("An rcuog comes back for a bypass list by either kind of timer") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": 1, "start": "1ms", "steps": [{"call_rcu": 1}]})",
                       .kernel = recent(one_group + R"("nocb_nobypass_lim_per_jiffy": 0)",
                                        {{"offload_group_timer", on}}),
                       .top = for_300_ms});
  CHECK(nocb_count(run, "WakeBypassIsDeferred") == (on ? 1 : 0));
  // Two jiffies, which the timer wheel ends at the third tick.
  CHECK(run.in_jiffies(run.first<event::NocbWake>("Timer").t) == 3);
  CHECK(run.summary.callbacks.invoked == 1);
}

TEST_CASE("Each qhimark callbacks force a wakeup, where the kernel has that") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": 1, "steps": [{"call_rcu": 30}]})",
                       .kernel = recent(one_group + R"("qhimark": 20, "qlowmark": 5)",
                                        {{"offload_overflow_wakeup", on}}),
                       .top = for_300_ms});
  CHECK(run.probe("nocb_overflow") == 1);
  CHECK(nocb_count(run, "WakeOvfIsDeferred") == (on ? 1 : 0));
  CHECK(run.summary.callbacks.invoked == 30);
}

TEST_CASE("Ready callbacks that wait for rcuo once raised a useless softirq at every tick") {
  const auto time_in_rcu = [](bool on) {
    return Recording(hogged("", {{"offload_raises_no_softirq", on}})).summary.cpus.rcu_ns;
  };
  const Nanos core_pass = Scenario().machine.costs.softirq;
  CHECK_THAT((time_in_rcu(false) - time_in_rcu(true)) / core_pass, between(40, 50));
}

TEST_CASE("An rcuog that waits for a grace period sees a new callback at once, or at its end") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": 3, "steps": [{"read": "100ms"}]},
                                   {"cpus": 1, "start": "1ms", "steps": [{"call_rcu": 1}]},
                                   {"cpus": 2, "start": "50ms", "steps": [{"call_rcu": 1}]})",
                       .kernel = recent(one_group, {{"offload_finishes_wait", on}}),
                       .top = for_300_ms});
  const auto noticed = run.all<event::NocbWake>(
      [](const event::NocbWake& e) { return e.target == 2 && e.what == "NeedWaitGP"; });
  REQUIRE(!noticed.empty());
  CHECK_THAT(in_ms(noticed.front().t), on ? between(100, 130) : between(50, 51));
}

TEST_CASE("A group is named after its stride's first CPU, or after its first member") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": 3, "steps": [{"call_rcu": 1}]})",
                       .kernel = recent(R"("rcu_nocbs": "3")", {{"offload_stride_leader", on}}),
                       .top = for_300_ms});
  CHECK(run.runs_of("rcuog").at(0).next.name == (on ? "rcuog/2" : "rcuog/3"));
}

TEST_CASE("kthread_prio lifts rcuog over a real-time task, and rcuo only on request") {
  const auto first_run_ms = [](const Recording& run, std::string_view name) {
    return in_ms(run.runs_of(name).at(0).t);
  };
  CHECK(first_run_ms(Recording(hogged("", {{"offload_kthread_prio", false}})), "rcuog") >= 200);
  const Recording lifted(hogged("", {}));
  CHECK(first_run_ms(lifted, "rcuog") < 2);
  CHECK(first_run_ms(lifted, "rcuop") >= 200);
  CHECK(first_run_ms(Recording(hogged(R"("nocb_cpu_cb_boost": true)", {})), "rcuop") < 50);
}

TEST_CASE("Offload kthreads spread unless kthread_cpu pins them") {
  const auto cpus_used = [](const std::string& kthread_cpu) {
    const Recording run({.tasks = R"({"cpus": "1-3", "steps": [{"call_rcu": 500}]})",
                         .kernel = recent(one_group + R"("kthread_cpu": )" + kthread_cpu),
                         .top = for_300_ms});
    return cpus_that_ran(run, "rcuop");
  };
  CHECK(cpus_used("0") == std::set<CpuId>{0});
  CHECK(cpus_used(R"("any")").size() >= 3);
}

TEST_CASE("Offload kthreads came to keep off nohz_full CPUs, however idle those are") {
  const bool on = GENERATE(true, false);
  const Recording run({.tasks = R"({"cpus": "0-1", "steps": [{"user": "200ms"}]},
                                   {"cpus": 3, "start": "1ms", "steps": [{"call_rcu": 1}]})",
                       .kernel = recent(R"("nohz_full": "2-3", "kthread_cpu": "any")",
                                        {{"offload_housekeeping", on}}),
                       .top = for_300_ms});
  const std::set<CpuId> used = cpus_that_ran(run, "rcuo");
  REQUIRE(!used.empty());
  CHECK((*used.rbegin() < 2) == on);
}
