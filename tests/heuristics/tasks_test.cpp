// How patiently Tasks RCU of Linux 5.4 waits for a task: rcu_tasks_kthread().
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// One wait against a task that stays in the kernel. At HZ=100 the timer wheel is exact to a tick
/// for all but the longest of the kthread's sleeps.
Load wait_for_a_holdout(const std::string& length, const std::string& kernel = "") {
  return {.tasks = R"({"cpus": 1, "steps": ["synchronize_rcu_tasks"]},
                      {"name": "holdout", "cpus": 2, "steps": [{"kernel": ")" +
                   length + R"("}]})",
          .kernel = R"("hz": 100, )" + kernel};
}

}  // namespace

TEST_CASE("Holdouts are looked at after a tenth of a second, a ninth, and so on up to a second") {
  const Recording run(wait_for_a_holdout("5s"));
  const std::vector<Jiffies> gaps = run.gaps(run.all<event::TasksGracePeriod>("scan"));
  REQUIRE(gaps.size() >= 12);
  for (int look = 0; look < 9; ++look) CHECK(gaps[look] == 100 / (10 - look) + 1);
  for (int look = 9; look < 12; ++look) CHECK_THAT(gaps[look], between(101, 108));
}

TEST_CASE("A Tasks stall is reported at the first look past the timeout, counted from the last") {
  const Recording run(wait_for_a_holdout("9s", R"("rcu_task_stall_timeout": 250)"));
  const auto looks = run.all<event::TasksGracePeriod>("scan");
  std::vector<Jiffies> due;
  Nanos since = looks.front().t;
  for (const auto& look : looks) {
    if (look.holdouts == 0 || run.in_jiffies(look.t - since) <= 250) continue;
    since = look.t;
    due.push_back(run.in_jiffies(look.t));
  }
  std::vector<Jiffies> reported;
  for (const StallSummary& stall : run.summary.stalls) {
    CHECK(stall.kind == "tasks");
    CHECK(stall.tasks == std::vector<std::string>{"holdout/2"});
    reported.push_back(run.in_jiffies(stall.t));
  }
  CHECK(due.size() == 2);
  CHECK(reported == due);
}

TEST_CASE("Tasks stalls are reported after ten minutes by default, and never at a timeout of 0") {
  // Only a summary is wanted of so long a run.
  const auto stalls = [](const std::string& kernel) {
    Load load = wait_for_a_holdout("605s", kernel);
    return simulate(ScenarioSource::from_text(load.json(), "test").resolve({{"kernel.hz", "10"}}))
        .stalls;
  };
  const auto by_default = stalls("");
  REQUIRE(by_default.size() == 1);
  CHECK_THAT(in_ms(by_default.front().t), between(600'000, 602'000));
  CHECK(stalls(R"("rcu_task_stall_timeout": 0)").empty());
}

TEST_CASE("The Tasks kthread rests for a tenth of a second between grace periods") {
  const Recording run({.tasks = R"({"cpus": 1, "loop": 2, "steps": ["synchronize_rcu_tasks"]})",
                       .kernel = R"("hz": 100)"});
  const Nanos rest = run.all<event::TasksGracePeriod>("start").at(1).t -
                     run.first<event::TasksGracePeriod>("end").t;
  CHECK(run.in_jiffies(rest) == 11);
}
