// What later kernels changed in Tasks RCU, each on and off.
#include "tests/callbacks/kernels.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

Load on_cpu_1(const std::string& steps, const std::string& kernel = recent()) {
  return {.tasks = R"({"cpus": 1, "steps": [)" + steps + "]}",
          .kernel = kernel,
          .top = R"("duration": "2s")"};
}

double first_gp_ms(const Load& load) {
  return in_ms(Recording(load).first<event::TasksGracePeriod>("start").t);
}

Load against_holdout(const std::string& length, const std::string& keys, const Switches& switches) {
  return {.tasks = R"({"cpus": 1, "steps": ["synchronize_rcu_tasks"]},
                      {"name": "holdout", "cpus": 2, "steps": [{"kernel": ")" +
                   length + R"("}]})",
          .kernel = recent(R"("hz": 100, )" + keys, switches)};
}

/// All CPUs queue at once. Later one waits twice, with an RCU grace period between.
Load flood(const std::string& keys, const Switches& switches = {}) {
  return {.tasks = R"({"cpus": "all", "steps": [{"call_rcu_tasks": 200}]},
                      {"cpus": 3, "start": "1s", "loop": 2, "steps": ["synchronize_rcu_tasks"]})",
          .kernel = recent(keys, switches),
          .machine = R"("cpus": 8)",
          .top = R"("duration": "2s")"};
}

std::set<CpuId> invoking_cpus(const Recording& run) {
  std::set<CpuId> cpus;
  for (const auto& invoked : run.all<event::InvokeCallback>("call_rcu")) cpus.insert(invoked.cpu);
  return cpus;
}

}  // namespace

TEST_CASE("An asynchronous Tasks callback waits a quarter of a second to be batched") {
  const std::string one = R"({"call_rcu_tasks": 1})";
  CHECK_THAT(first_gp_ms(on_cpu_1(one)), between(250, 290));
  CHECK_THAT(first_gp_ms(on_cpu_1(one, recent(R"("rcu_tasks_lazy_ms": 40)"))), between(40, 48));
  CHECK(first_gp_ms(on_cpu_1(one, recent(R"("rcu_tasks_lazy_ms": 0)"))) < 1);
  CHECK(first_gp_ms(on_cpu_1(one, recent("", {{"tasks_lazy", false}}))) < 1);
}

TEST_CASE("A waiter ends that wait, and so does the callback that finds 32 others") {
  CHECK(first_gp_ms(on_cpu_1(R"({"call_rcu_tasks": 1}, "synchronize_rcu_tasks")")) < 1);
  CHECK(first_gp_ms(on_cpu_1(R"({"call_rcu_tasks": 32})")) > 250);
  CHECK(first_gp_ms(on_cpu_1(R"({"call_rcu_tasks": 33})")) < 1);
}

TEST_CASE("Contention gives each CPU its own queue, and calm takes them away again") {
  const Recording run(flood(""));
  CHECK(invoking_cpus(run).size() == 8);
  CHECK(run.first<event::TasksGracePeriod>("spread").t < milliseconds(1));
  CHECK(run.first<event::TasksGracePeriod>("collapse").t <
        run.first<event::TasksGracePeriod>("collapsed").t);
  CHECK(run.summary.callbacks.pending == 0);
}

TEST_CASE("Without that, or below the limit, the kthread invokes everything") {
  const Load load = GENERATE(flood("", {{"tasks_per_cpu_queues", false}}),
                             flood(R"("rcu_task_contend_lim": 10000)"));
  CHECK(invoking_cpus(Recording(load)) == std::set<CpuId>{0});
}

TEST_CASE("rcu_task_enqueue_lim fixes the queues, each for a power of two of CPUs") {
  CHECK(invoking_cpus(Recording(flood(R"("rcu_task_enqueue_lim": 3)"))) == std::set<CpuId>{0, 1});
  CHECK(invoking_cpus(Recording(flood(R"("rcu_task_enqueue_lim": 4)"))).size() == 4);
}

TEST_CASE("rcu_barrier_tasks() needs no grace period of its own, as it once did") {
  const bool on = GENERATE(true, false);
  const Recording run(
      on_cpu_1(R"("rcu_barrier_tasks")", recent("", {{"tasks_per_cpu_queues", on}})));
  CHECK(run.summary.waits.rcu_barrier_tasks.count == 1);
  CHECK(run.summary.tasks_rcu.count == (on ? 0 : 1));
}

TEST_CASE("rcu_barrier_tasks() waits behind every queue, and hurries none") {
  const Recording run({.tasks = R"({"cpus": "all", "steps": [{"call_rcu_tasks": 2}]},
                                   {"cpus": 1, "start": "1ms", "steps": ["rcu_barrier_tasks"]})",
                       .kernel = recent(R"("rcu_task_enqueue_lim": 4)")});
  CHECK(run.all<event::InvokeCallback>("barrier").size() == 4);
  CHECK(in_ms(run.summary.waits.rcu_barrier_tasks.max) > 250);
}

TEST_CASE("The pause between scans grows by a jiffy, where it reached a second in ten scans") {
  const bool on = GENERATE(true, false);
  const Recording run(against_holdout("2s", "", {{"tasks_gentle_backoff", on}}));
  const std::vector<Jiffies> gaps = run.gaps(run.all<event::TasksGracePeriod>("scan"));
  REQUIRE(gaps.size() >= 9);
  // The timer wheel adds a tick.
  for (int scan = 0; scan < 9; ++scan)
    CHECK(gaps[scan] == (on ? 10 + scan : 100 / (10 - scan)) + 1);
}

TEST_CASE("A long grace period gives notice of its age at tripling intervals, until it stalls") {
  const auto reports = [](const std::string& keys, const Switches& switches = {}) {
    std::string kinds;
    for (const StallSummary& stall :
         Recording(against_holdout("16s", keys, switches)).summary.stalls) {
      kinds += stall.kind + '@' + std::to_string(stall.t / seconds(1)) + ' ';
    }
    return kinds;
  };
  CHECK(reports("") == "tasks_notice@10 ");
  CHECK(reports("", {{"tasks_stall_info", false}}).empty());
  CHECK(reports(R"("rcu_task_stall_info": 100)") ==
        "tasks_notice@1 tasks_notice@4 tasks_notice@13 ");
  CHECK(reports(R"("rcu_task_stall_info": 100, "rcu_task_stall_timeout": 900)") ==
        "tasks_notice@1 tasks_notice@4 tasks@9 ");
}

TEST_CASE("A Tasks stall marks a holdout on a nohz_full CPU with N") {
  const auto text = [](const std::string& keys) {
    const Load load = against_holdout("2s", R"("rcu_task_stall_timeout": 100, )" + keys, {});
    return Recording(load).summary.stalls.at(0).text;
  };
  CHECK_THAT(text(R"("nohz_full": "2")"), contains(": .N nvcsw"));
  CHECK_THAT(text(R"("nohz_full": "3")"), contains(": .. nvcsw"));
}

TEST_CASE("Each grace period once waited for an SRCU one, which rcu_normal makes slow") {
  const auto run = [](bool on) {
    return Recording(on_cpu_1(R"("synchronize_rcu_tasks")",
                              recent(R"("rcu_normal": true)", {{"tasks_exit_srcu", on}})))
        .summary;
  };
  const Summary with = run(true);
  const Summary without = run(false);
  CHECK(with.srcu.count == 1);
  CHECK(without.srcu.count == 0);
  CHECK(in_ms(with.tasks_rcu.duration_ns.max) > in_ms(without.tasks_rcu.duration_ns.max) + 8);
}
