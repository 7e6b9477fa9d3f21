// Changes to expedited grace periods and to the polled interface.
#include "tests/behaviours/switched.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

using Verdicts = std::vector<bool>;

Verdicts polls(const Recording& run) {
  Verdicts done;
  for (const auto& poll : run.all<event::Poll>()) {
    if (poll.what.text().starts_with("poll")) done.push_back(poll.done);
  }
  return done;
}

Load polling(const std::string& steps) {
  return on_6_18(R"({"cpus": 1, "steps": [)" + steps + "]}");
}

Jiffies first_expedited_stall(const Recording& run) {
  return run.first<event::Stall>("expedited").jiffies;
}

}  // namespace

TEST_CASE("start_poll: a cookie can ask for its grace period") {
  const std::string later = R"(, {"sleep": "50ms"}, "poll_state_synchronize_rcu")";
  CHECK(polls(only_with("start_poll", polling(R"("start_poll_synchronize_rcu")" + later))) ==
        Verdicts{true});
  CHECK(polls(Recording(polling(R"("get_state_synchronize_rcu")" + later))) == Verdicts{false});
}

TEST_CASE("polled_sequence: an expedited grace period satisfies a cookie") {
  const Switched run("polled_sequence", polling(R"("get_state_synchronize_rcu",
      "synchronize_rcu_expedited", "poll_state_synchronize_rcu")"));
  CHECK(polls(run.on) == Verdicts{true});
  CHECK(polls(run.off) == Verdicts{false});
}

TEST_CASE("expedited_polling: a cookie can ask for an expedited grace period") {
  const Recording run =
      only_with("expedited_polling", polling(R"("start_poll_synchronize_rcu_expedited",
      "poll_state_synchronize_rcu", {"sleep": "1ms"}, "poll_state_synchronize_rcu")"));
  CHECK(polls(run) == Verdicts{false, true});
  CHECK(run.summary.grace_periods.count == 0);
}

TEST_CASE("full_cookies: they see an expedited grace period that lies inside a normal one") {
  Load load = polling(R"({"sleep": "2ms"}, "get_state_synchronize_rcu",
      "get_state_synchronize_rcu_full", "synchronize_rcu_expedited",
      "poll_state_synchronize_rcu", "poll_state_synchronize_rcu_full")");
  load.tasks += R"(, {"cpus": 2, "steps": ["synchronize_rcu"]})";
  CHECK(polls(only_with("full_cookies", load)) == Verdicts{false, true});
}

TEST_CASE("exp_kthread_workers: kthreads of RCU's own do the work, not kworkers") {
  const Switched run("exp_kthread_workers", on_6_18(one_expedited_wait, R"("fanout_leaf": 2)"));
  CHECK(!run.on.runs_of("rcu_exp_gp_kthread_worker").empty());
  CHECK(!run.on.runs_of("rcu_exp_par_gp_kthread_worker").empty());
  CHECK(run.on.runs_of("kworker").empty());
  CHECK(run.off.runs_of("rcu_exp").empty());
  CHECK(run.off.runs_of("kworker").size() >= 2);
}

TEST_CASE("exp_work_on_leaf: the leaves' kworkers run on their leaves, not on the waiter's CPU") {
  const Switched run("exp_work_on_leaf",
                     {.tasks = R"({"cpus": 5, "steps": ["synchronize_rcu_expedited"]})",
                      .kernel = R"("fanout_leaf": 2)",
                      .machine = R"("cpus": 8)"});
  const auto kworker_cpus = [](const Recording& recording) {
    std::set<CpuId> cpus;
    for (const auto& began : recording.runs_of("kworker")) cpus.insert(began.cpu);
    return cpus;
  };
  CHECK(kworker_cpus(run.off) == std::set<CpuId>{5});
  CHECK(kworker_cpus(run.on) == std::set<CpuId>{0, 2, 4, 5});
}

TEST_CASE("exp_kthread_workers: they keep off nohz_full CPUs") {
  const Recording run(on_6_18(
      R"({"cpus": 0, "steps": [{"user": "1ms"}, "synchronize_rcu_expedited"]},
         {"cpus": 0, "steps": [{"user": "20ms"}]})",
      R"("fanout_leaf": 2, "nohz_full": "1-3")"));
  REQUIRE(!run.runs_of("rcu_exp").empty());
  for (const auto& began : run.runs_of("rcu_exp")) CHECK(began.cpu == 0);
}

TEST_CASE("exp_kthread_option: real-time workers get past real-time tasks") {
  const std::string tasks = R"({"cpus": "all", "priority": 1, "steps": [{"user": "50ms"}]},
      {"cpus": 1, "priority": 2, "start": "1ms", "steps": ["synchronize_rcu_expedited"]})";
  const std::string priority = R"("kthread_prio": 3, )";
  CHECK(expedited_ms(only_with("exp_kthread_option",
                               on_6_18(tasks, priority + R"("exp_kthread": true)"))) < 0.1);
  CHECK(expedited_ms(Recording(on_6_18(tasks, priority))) > 45);
}

TEST_CASE("exp_forced_tick: a nohz_full CPU that has not answered in a jiffy gets its tick") {
  const Switched run(
      "exp_forced_tick",
      on_6_18(R"({"cpus": 1, "start": "10ms", "steps": ["synchronize_rcu_expedited"]},
                 {"cpus": 2, "steps": [{"read": "50ms"}, {"kernel": "50ms"}]})",
              R"("nohz_full": "2")"));
  const auto ticks = [](const Recording& one) {
    return one.all<event::Tick>(
        [](const auto& tick) { return tick.cpu == 2 && tick.t > milliseconds(10); });
  };
  REQUIRE(!ticks(run.on).empty());
  CHECK_THAT(in_ms(ticks(run.on).front().t), between(16, 20.1));
  CHECK_THAT(in_ms(ticks(run.on).back().t), between(48, 52.1));
  CHECK(ticks(run.off).empty());
}

TEST_CASE("exp_stall_timeout: an expedited wait has a timeout of its own, in milliseconds") {
  const Recording run =
      only_with("exp_stall_timeout",
                on_6_18(one_expedited_wait + R"({"cpus": 2, "steps": [{"read": "150ms"}]})",
                        R"("rcu_exp_cpu_stall_timeout": 20)"));
  // The second comes 3 * 5 + 3 jiffies later, and the timer wheel adds a tick to each.
  REQUIRE(run.summary.stalls.size() == 2);
  CHECK(run.summary.stalls[0].jiffies == 6);
  CHECK(run.summary.stalls[1].jiffies == 6 + 19);
}

TEST_CASE("exp_stall_timeout_uncapped: that timeout can exceed 21 s") {
  const Switched run("exp_stall_timeout_uncapped",
                     on_6_18(one_expedited_wait + R"({"cpus": 2, "steps": [{"read": "33s"}]})",
                             R"("hz": 10, "rcu_exp_cpu_stall_timeout": 30000)"));
  CHECK_THAT(first_expedited_stall(run.on), between(300, 308));
  CHECK_THAT(first_expedited_stall(run.off), between(210, 218));
}

TEST_CASE("exp_handler_sets_urgency: a deferring IPI also counts as an urgent request") {
  // An urgent request shows where the next interrupt forces a nohz_full CPU's tick on.
  Load load = on_6_18(one_expedited_wait + R"({"cpus": 2, "steps": [{"preempt_off": "3ms"}]})",
                      R"("nohz_full": "2")");
  load.top = R"("interrupts": [{"cpus": 2, "every": "2ms"}])";
  const Switched run("exp_handler_sets_urgency", load);
  CHECK(run.on.probe("forced_tick") == 1);
  CHECK(run.off.probe("forced_tick") == 0);
}
