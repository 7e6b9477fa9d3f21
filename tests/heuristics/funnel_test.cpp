// Where a request for a grace period stops on its way to the root: rcu_start_this_gp().
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// Eight CPUs under four leaves, two inner nodes and the root. Ticks are 250 us apart in the order
/// of the CPUs. CPU 2 asks at its first tick; `other` queues its callback at `when`.
Load two_requests(int other, const std::string& when, const std::string& kernel = "") {
  return {.tasks = R"({"cpus": 2, "steps": [{"call_rcu": 1}, {"user": "90ms"}]},
                      {"cpus": )" +
                   std::to_string(other) + R"(, "steps": [{"user": ")" + when +
                   R"("}, {"call_rcu": 1}, {"user": "90ms"}]})",
          .kernel =
              R"("fanout": 2, "fanout_leaf": 2, "skew_tick": true, "initial_gp_seq": 0, )" + kernel,
          .machine = R"("cpus": 8)"};
}

/// A real-time task keeps the kthread from acting on any request.
Load before_the_kthread_runs(int other) {
  Load load = two_requests(other, "1us");
  load.tasks += R"(, {"cpus": 0, "priority": 1, "steps": [{"user": "20ms"}]})";
  return load;
}

/// How the CPU's first request ended, such as "Prestarted at level 1 for 4".
std::string outcome(const Recording& run, CpuId cpu) {
  const auto steps = run.on_cpu<event::FutureGracePeriod>(cpu);
  REQUIRE(steps.size() >= 2);
  CHECK(steps[0].what == Tag("Startleaf"));
  return std::string(steps[1].what.text()) + " at level " + std::to_string(steps[1].level) +
         " for " + std::to_string(steps[1].gp_seq_req);
}

/// An ordinary CPU does not ask during a grace period that its leaf has not heard of. An offloaded
/// one does, through its kthread on CPU 0.
Load while_initializing(const std::string& delay) {
  return {
      .tasks = R"({"cpus": 2, "steps": [{"call_rcu": 1}, {"user": "400ms"}]},
                      {"cpus": 7, "steps": [{"user": "40ms"}, {"call_rcu": 1}, {"user": "400ms"}]})",
      .kernel = R"("fanout": 2, "fanout_leaf": 2, "initial_gp_seq": 0, "rcu_nocbs": "7", )" + delay,
      .machine = R"("cpus": 8)"};
}

}  // namespace

TEST_CASE("The first request climbs to the root and wakes the kthread") {
  const Recording run(two_requests(7, "80ms"));
  CHECK(outcome(run, 2) == "Startedroot at level 0 for 4");
  const Nanos asked = run.first<event::GracePeriod>("newreq").t;
  CHECK_THAT(in_ms(run.first<event::GracePeriod>("start").t - asked), between(0, 0.02));
}

TEST_CASE("A request stops at the lowest node that has heard it already") {
  CHECK(outcome(Recording(before_the_kthread_runs(3)), 3) == "Prestarted at level 2 for 4");
  CHECK(outcome(Recording(before_the_kthread_runs(7)), 7) == "Prestarted at level 0 for 4");
  // CPU 1 ticks first, so here it is CPU 2 that finds the request at their common parent.
  CHECK(outcome(Recording(before_the_kthread_runs(1)), 2) == "Prestarted at level 1 for 4");
}

TEST_CASE("A request during a grace period stays on its leaf, where cleanup finds it") {
  const Recording run(two_requests(7, "5ms"));
  CHECK(outcome(run, 7) == "Startedleaf at level 2 for 8");
  const Nanos first_end = run.first<event::GracePeriod>("end").t;
  std::vector<CpuId> leaves_wanting_more;
  for (const auto& found : run.all<event::FutureGracePeriod>("CleanupMore")) {
    if (found.t > first_end) break;
    CHECK(found.level == 2);
    leaves_wanting_more.push_back(found.grplo);
  }
  CHECK(leaves_wanting_more == std::vector<CpuId>{2, 6});
  CHECK(run.in_jiffies(run.all<event::GracePeriod>("start").at(1).t - first_end) == 0);
}

TEST_CASE("A request that reaches the root before initialization does wakes nobody") {
  const Recording run(while_initializing(R"("gp_preinit_delay": 20)"));
  CHECK(outcome(run, 0) == "Startedleafroot at level 0 for 8");
  CHECK(run.all<event::GracePeriod>("newreq").at(1).t >= run.first<event::GracePeriod>("end").t);
  CHECK(run.summary.callbacks.invoked == 2);
}

TEST_CASE("A request from below stops at a node that initialization has reached") {
  // At 40 ms the root has been initialized, and no other node has.
  const Recording run(while_initializing(R"("gp_init_delay": 6)"));
  CHECK(outcome(run, 0) == "Prestarted at level 0 for 8");
  CHECK(run.summary.callbacks.invoked == 2);
}
