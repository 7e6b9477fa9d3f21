// Where threads run when they have a choice.
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

using Cpus = std::set<CpuId>;

Cpus cpus_of(const Recording& run, std::string_view name) {
  Cpus cpus;
  for (const auto& began : run.runs_of(name)) cpus.insert(began.cpu);
  return cpus;
}

/// A task that wakes ten times on CPU 1, which a real-time task takes at 5 ms.
Load displaced(const std::string& affinity) {
  return {.tasks = R"({"name": "sleeper", "cpus": 1, "loop": 10, )" + affinity +
                   R"("steps": [{"sleep": "2ms"}, {"read": "10us"}]},
                      {"cpus": "1-2", "priority": 1, "start": "5ms", "steps": [{"user": "1s"}]})",
          .top = R"("duration": "100ms")"};
}

}  // namespace

TEST_CASE("A loop on CPU 0 starves a kthread that is pinned there, but not one that may roam") {
  const Load load{.tasks = R"({"cpus": 0, "loop": "forever", "steps": [{"kernel": "1s"}]},
                              {"cpus": 1, "start": "1ms", "steps": ["synchronize_rcu"]})",
                  .kernel = R"("preempt": "none", "rcu_cpu_stall_timeout": 3)",
                  .top = R"("duration": "4s")"};
  const Recording pinned(load);
  CHECK(pinned.all<event::GracePeriod>("start").empty());
  CHECK(pinned.summary.stalls.empty());

  const Recording roaming(load, {{"kernel.kthread_cpu", "any"}});
  CHECK(!cpus_of(roaming, "rcu_sched").contains(0));
  REQUIRE(!roaming.summary.stalls.empty());
  CHECK(roaming.summary.stalls.front().cpus == CpuList{0});
}

TEST_CASE("A roaming kthread prefers an idle CPU, and otherwise one without a real-time task") {
  const auto homes = [](const std::string& others) {
    return cpus_of(Recording({.tasks = R"({"cpus": 1, "start": "1ms", "loop": 5,
                                           "steps": ["synchronize_rcu"]},
                                          {"cpus": "0-1", "loop": "forever",
                                           "steps": [{"user": "1s"}], )" +
                                       others,
                              .kernel = R"("kthread_cpu": "any")",
                              .top = R"("duration": "200ms")"}),
                   "rcu_preempt");
  };
  CHECK(homes(R"("priority": 0}, {"cpus": 2, "steps": [{"user": "1s"}]})") == Cpus{3});
  CHECK(homes(R"("priority": 0}, {"cpus": "0,2-3", "priority": 1, "steps": [{"user": "1s"}]})") ==
        Cpus{1});
}

TEST_CASE("A roaming grace-period kthread keeps off nohz_full CPUs, idle as they are") {
  const Recording run({.tasks = R"({"cpus": 0, "loop": 5, "steps": ["synchronize_rcu"]},
                                   {"cpus": 0, "loop": "forever", "steps": [{"user": "1s"}]})",
                       .kernel = R"("kthread_cpu": "any", "nohz_full": "1-3")"});
  CHECK(cpus_of(run, "rcu_preempt") == Cpus{0});
}

TEST_CASE("Offload kthreads that may roam spread out, and so drain a flood sooner") {
  const Load load{.tasks = R"({"cpus": "4-7", "steps": [{"call_rcu": 500}, "rcu_barrier"]})",
                  .kernel = R"("rcu_nocbs": "4-7")",
                  .machine = R"("cpus": 8, "costs": {"callback": "20us"})"};
  const Recording pinned(load);
  const Recording roaming(load, {{"kernel.kthread_cpu", "any"}});
  CHECK(cpus_of(pinned, "rcuop") == Cpus{0});
  CHECK(cpus_of(roaming, "rcuop").size() >= 4);
  // Each has 10 ms of callbacks to invoke.
  CHECK(in_ms(roaming.summary.simulated_ns) < in_ms(pinned.summary.simulated_ns) - 20);
}

TEST_CASE("A task wakes on another CPU of its affinity when its own is taken") {
  const Recording run(displaced(R"("affinity": "1-3",)"));
  CHECK(cpus_of(run, "sleeper") == Cpus{1, 3});
  CHECK(run.all<event::ReadLock>().size() == 10);
}

TEST_CASE("A task never leaves its affinity, nor its CPU if it has none") {
  const std::string affinity = GENERATE("", R"("affinity": "1-2",)");
  const Recording run(displaced(affinity));
  CHECK(cpus_of(run, "sleeper") == Cpus{1});
  CHECK(run.all<event::ReadLock>().size() == 2);
}

TEST_CASE("A runnable task that is stuck behind another is moved before long") {
  const Recording run({.tasks = R"({"name": "worker", "cpus": 1, "affinity": "1,3",
                                    "steps": [{"user": "20ms"}]},
                                   {"cpus": 1, "priority": 1, "start": "5ms", "loop": "forever",
                                    "steps": [{"user": "1s"}]})"});
  CHECK(cpus_of(run, "worker") == Cpus{1, 3});
  CHECK(in_ms(run.summary.simulated_ns) < 50);
}
