// Offloading and deoffloading a CPU at run time.
#include "tests/callbacks/kernels.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// CPU 1 takes `steps`. CPU 2 queues one callback just before, and one well after.
Load around(const std::string& steps, const std::string& kernel) {
  return {.tasks = R"({"cpus": 2, "steps": [{"call_rcu": 1}]},
                      {"cpus": 2, "start": "500ms", "steps": [{"call_rcu_hurry": 1}]},
                      {"cpus": 1, "start": "100us", "steps": [)" +
                   steps + "]}",
          .kernel = kernel,
          .top = R"("duration": "600ms", "ordering": true)"};
}

std::string while_offline(const std::string& step) {
  return R"({"offline": 2}, {")" + step + R"(": 2}, {"online": 2})";
}

/// Of the last such callback, since hotplug queues some too. The kthreads are on CPU 0.
CpuId invoker_of(const Recording& run, Tag what) {
  REQUIRE(!run.all<event::InvokeCallback>(what).empty());
  return run.all<event::InvokeCallback>(what).back().cpu;
}

const Switches online_only{{"offloading_when_offline", false}};

}  // namespace

TEST_CASE("An offline CPU is deoffloaded once its callbacks have run, lazy ones too") {
  // A barrier that takes the hotplug lock cannot be used under it.
  const bool by_barrier = GENERATE(true, false);
  const Recording run(
      around(while_offline("deoffload"), recent(R"("rcu_nocbs": "2", "enable_rcu_lazy": true)",
                                                {{"barrier_without_hotplug_lock", by_barrier}})));
  CHECK(run.all<event::Barrier>("OfflineNoCBQ").size() == (by_barrier ? 1 : 0));
  CHECK(ran_at_ms(run, "call_rcu") < in_ms(run.first<event::NocbWake>("Deoffload").t));
  CHECK(invoker_of(run, "call_rcu_hurry") == 2);
  CHECK(run.summary.waits.deoffload.count == 1);
}

TEST_CASE("An offline CPU can be offloaded, even the first of its stride") {
  const std::string polling = GENERATE("false", "true");
  const Recording run(
      around(while_offline("offload"), recent(R"("rcu_nocbs": "1", "rcu_nocb_poll": )" + polling)));
  CHECK(invoker_of(run, "call_rcu_hurry") == 0);
  CHECK(run.runs_of("rcuop/2").size() == 1);
  CHECK(run.summary.waits.offload.count == 1);
}

TEST_CASE("An online CPU was switched with its callbacks still pending") {
  const Recording taken(around(R"({"offload": 2})", recent("", online_only)));
  CHECK(taken.first<event::NocbWake>("Offload").cpu == 2);
  CHECK(invoker_of(taken, "call_rcu") == 0);

  const Recording given_back(around(
      R"({"deoffload": 2})", recent(R"("rcu_nocbs": "2", "enable_rcu_lazy": true)", online_only)));
  CHECK(invoker_of(given_back, "call_rcu") == 2);
  CHECK(ran_at_ms(given_back, "call_rcu") < 50);
}

TEST_CASE("A CPU in the wrong state stays as it is") {
  const std::string offloaded = R"("rcu_nocbs": "2")";
  const Load load =
      GENERATE_COPY(around(R"({"deoffload": 2})", recent(offloaded)),
                    around(while_offline("deoffload"), recent(offloaded, online_only)),
                    around(while_offline("deoffload"), recent(R"("nohz_full": "2")")));
  const Recording run(load);
  CHECK(run.probe("offload_refused") == 1);
  CHECK(invoker_of(run, "call_rcu_hurry") == 0);
}

TEST_CASE("Before whole strides were grouped, only a CPU offloaded at boot could be offloaded") {
  const Switches early{{"offloading_when_offline", false}, {"offload_stride_leader", false}};
  const std::string steps = R"({"deoffload": 2}, {"offload": 2})";
  const Recording again(around(steps, recent(R"("rcu_nocbs": "2")", early)));
  CHECK(again.probe("offloaded") == 1);
  CHECK(invoker_of(again, "call_rcu_hurry") == 0);
  const Recording anew(around(steps, recent(R"("rcu_nocbs": "3")", early)));
  CHECK(anew.probe("offload_refused") == 1);
  CHECK(invoker_of(anew, "call_rcu_hurry") == 2);
}

TEST_CASE("A kernel without run-time offloading refuses the steps") {
  CHECK_THROWS_WITH(
      Recording(around(R"({"offload": 2})", recent("", {{"runtime_offloading", false}}))),
      contains("runtime_offloading"));
}

TEST_CASE("Callbacks keep their order while a flooding CPU is switched back and forth") {
  const std::string softirq = GENERATE("true", "false");
  const Recording run(
      {.tasks = R"({"cpus": 2, "loop": "forever", "steps": [{"call_rcu": 40}, {"sleep": "1ms"}]},
                                   {"cpus": 1, "loop": "forever",
                                    "steps": [{"offload": 2}, {"sleep": {"uniform": ["0ms", "5ms"]}},
                                              {"deoffload": 2}, {"sleep": {"uniform": ["0ms", "5ms"]}}]})",
       .kernel = recent(R"("hz": 1000, "use_softirq": )" + softirq, online_only),
       .machine = R"("cpus": 4, "costs": {"callback": "10us"})",
       .top = R"("duration": "150ms", "drain": "1s", "ordering": true)"});
  CHECK(run.probe("deoffloaded") >= 10);
  CHECK(run.summary.callbacks.pending == 0);
}

TEST_CASE("A polling rcuog that has lost its last CPU sleeps, even if a barrier wakes it") {
  // The task on CPU 2 keeps the kworker that completes the switch waiting.
  const Recording run(
      {.tasks = R"({"cpus": 2, "priority": 1, "steps": [{"call_rcu": 1}, {"user": "50ms"}]},
                   {"cpus": 1, "start": "1ms", "steps": [{"deoffload": 2}]},
                   {"cpus": 3, "start": "20ms", "steps": ["rcu_barrier"]})",
       .kernel = recent(R"("rcu_nocbs": "2", "rcu_nocb_poll": true, "enable_rcu_lazy": true)",
                        online_only)});
  CHECK(nocb_count(run, "Sleep") == 2);
  CHECK(run.summary.waits.rcu_barrier.count == 1);
}
