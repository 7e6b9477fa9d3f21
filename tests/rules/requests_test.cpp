// Requests that are made early, answered on the way, or spared.
#include "tests/support/recording.hpp"

using namespace rcusim;
using namespace rcusim::test;

// rcu_gp_cleanup() calls rcu_accelerate_cbs() under the same lock as it ends the grace period.
TEST_CASE("The kthread accelerates its own CPU's callbacks as a grace period ends") {
  const Recording run({.tasks = R"({"loop": 30, "steps": [{"call_rcu": 1}, {"user": "1ms"}]})"});
  const auto steps = run.on_cpu<event::GracePeriod>(0);
  const auto end = std::ranges::find_if(steps, [](const auto& e) { return e.what == "end"; });
  REQUIRE(steps.end() - end > 2);
  const auto is_acceleration = [](const auto& e) { return e.what.text().starts_with("Acc"); };
  CHECK(std::any_of(end, end + 3, is_acceleration));
}

// rcu_note_context_switch() without preemptible readers.
TEST_CASE("A context switch answers a heavy request as cond_resched() does") {
  const std::string busy =
      R"({"cpus": 2, "loop": "forever", "steps": [{"kernel": "2ms"}, {"sleep": "50us"}]})";
  const Recording run(
      {.tasks = R"({"cpus": 1, "start": "1ms", "steps": ["synchronize_rcu"]},)" + busy + ',' + busy,
       .kernel = R"("preempt": "none", "nohz_full": "2", "jiffies_till_sched_qs": 20)"});
  CHECK(run.probe("heavy_qs") >= 1);
  CHECK_THAT(run.first_grace_period(), between(41, 46));
}

// run_page_cache_worker() returns at once if rcu_min_cached_objs is 0.
TEST_CASE("kfree_rcu() asks for no pages where none are to be kept") {
  const Recording run({.tasks = R"({"cpus": 1, "steps": [{"kfree_rcu": 1}]})",
                       .kernel = R"("version": "6.18", "rcu_min_cached_objs": 0)",
                       .top = R"("duration": "1s")"});
  CHECK(run.probe("kfree_no_page") == 1);
  CHECK(run.runs_of("kworker").empty());
}
