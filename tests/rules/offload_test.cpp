// nocb_gp_wait() and nocb_cb_wait(), step by step.
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// The tags of rcu_nocb_wake, each with the CPU that it is about.
std::string wake_story(const std::string& steps, const std::string& kernel) {
  const Recording run({.tasks = R"({"cpus": 3, "start": "1ms", "steps": [)" + steps + "]}",
                       .kernel = R"("rcu_nocbs": "3", )" + kernel,
                       .top = R"("duration": "200ms")"});
  std::string story;
  for (const auto& wake : run.all<event::NocbWake>()) {
    story += std::string(wake.what.text()) + std::to_string(wake.target) + ' ';
  }
  return story;
}

}  // namespace

TEST_CASE("One offloaded callback costs rcuog two passes and rcuo one batch") {
  CHECK(wake_story(R"({"call_rcu": 1})", "") ==
        "FirstQ3 DoWake3 WakeEmpty3 Check3 NeedWaitGP3 Check3 Sleep3 CBSleep3 ");
}

TEST_CASE("A second callback behind it wakes nobody, and waits for the next grace period") {
  CHECK(wake_story(R"({"call_rcu": 1}, {"user": "1ms"}, {"call_rcu": 1})", "") ==
        "FirstQ3 DoWake3 WakeEmpty3 Check3 NeedWaitGP3 WakeNot3 Check3 NeedWaitGP3 CBSleep3 "
        "Check3 Sleep3 CBSleep3 ");
}

TEST_CASE("A lazy callback arms the group's timer, which rcuog finds expired") {
  CHECK(wake_story(R"({"call_rcu": 1})",
                   R"("version": "6.18", "enable_rcu_lazy": true, "jiffies_lazy_flush": 10)") ==
        "FirstBQ3 FirstBQwake3 WakeLazy3 Timer2 DoWake2 DeferredWake2 Check3 NeedWaitGP3 Check3 "
        "Sleep2 CBSleep3 ");
}

TEST_CASE("A polling rcuog says so only after a pass that found callbacks ready") {
  const Recording run({.tasks = R"({"cpus": 3, "start": "1ms", "steps": [{"call_rcu": 1}]})",
                       .kernel = R"("rcu_nocbs": "3", "rcu_nocb_poll": true)",
                       .top = R"("duration": "200ms")"});
  CHECK(run.all<event::NocbWake>("Poll").size() == 1);
  CHECK(run.all<event::NocbWake>("DoWake").empty());
  // A timeout of one jiffy ends at the second tick.
  CHECK_THAT(run.all<event::NocbWake>("Check").size(), between(24, 26));
}
