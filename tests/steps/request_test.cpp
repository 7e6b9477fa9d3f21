// rcu_start_this_gp(), rcu_accelerate_cbs() and rcu_gp_kthread_wake().
#include "core/tree/request.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::request_test {

using namespace tree;

TEST_CASE_METHOD(TreeBench, "The first request climbs to the root, and later ones stop early") {
  CHECK(step(request_next_gp(rcu)) == "+irqs +leaf0 " + requested + " -leaf0 wake:gp -irqs");
  CHECK((rcu.gp_flags.init && leaf0.gp_seq_needed == 4 && root.gp_seq_needed == 4));
  CHECK(step(request_next_gp(rcu)) == "+irqs +leaf0 Startleaf Prestarted -leaf0 -irqs");
  on(2);
  CHECK(step(request_next_gp(rcu)) == "+irqs +leaf1 Startleaf +root Prestarted -root -leaf1 -irqs");
}

TEST_CASE("A request keeps its leaf locked, and above that one node at a time") {
  TreeBench b({}, 8);
  CHECK(b.only(b.step(request_next_gp(b.rcu)), {"+", "-"}) ==
        "+irqs +leaf0 +middle -middle +root -root -leaf0 -irqs");
}

TEST_CASE_METHOD(TreeBench, "A request is left for the cleanup of a grace period in progress") {
  begin_period();
  SECTION("at a leaf that knows of it") {
    CHECK(step(request_next_gp(rcu)) == "+irqs +leaf0 Startleaf Startedleaf -leaf0 -irqs");
    CHECK(root.gp_seq_needed == 0);
  }
  SECTION("at the leaf, if only the root knows") {
    leaf0.gp_seq = 0;
    CHECK(only(step(request_next_gp(rcu)), {"Start", "Pre"}) == "Startleaf Prestarted");
    CHECK(root.gp_seq_needed == 0);
  }
  SECTION("at the root, if no node knows") {
    leaf0.gp_seq = root.gp_seq = 0;
    CHECK(step(request_next_gp(rcu)) ==
          "+irqs +leaf0 Startleaf +root !request_during_init Startedleafroot -root -leaf0 -irqs");
    CHECK(root.gp_seq_needed == 8);
  }
  CHECK((leaf0.gp_seq_needed == 8 && !rcu.gp_flags.init));
}

TEST_CASE_METHOD(TreeBench, "A request brings news of a later one back down") {
  root.gp_seq_needed = GENERATE(4, 8);
  step(request_next_gp(rcu));
  CHECK(leaf0.gp_seq_needed == root.gp_seq_needed);
  CHECK(rdp.gp_seq_needed == (root.gp_seq_needed == 8 ? 8 : 0));
}

TEST_CASE_METHOD(TreeBench, "A CPU that knows its grace period is asked for takes no lock") {
  queue(1);
  rdp.gp_seq_needed = GENERATE(0, 4);
  rdp.gpwrap = GENERATE(false, true);
  const bool knows = rdp.gp_seq_needed == 4 && !rdp.gpwrap;
  CHECK(step(accelerate_cbs_unlocked(rcu, rdp)) ==
        (knows ? "accelerate" : "+leaf0 accelerate " + requested + " AccWaitCB -leaf0 wake:gp"));
}

TEST_CASE_METHOD(TreeBench, "Acceleration says whether every callback has the oldest number") {
  const NodeGuard leaf = hold(leaf0);
  CHECK(step(accelerate_cbs(rcu, leaf0, rdp)).empty());
  queue_waiting(1);
  begin_period();
  queue(1);
  CHECK(step(accelerate_cbs(rcu, leaf0, rdp)) == "accelerate Startleaf Startedleaf AccReadyCB");
  end_period();
  begin_period();
  queue(1);
  CHECK(step(accelerate_cbs(rcu, leaf0, rdp)) == "AccReadyCB");
  CHECK(step(advance_cbs(rcu, leaf0, rdp)) ==
        "advance accelerate Startleaf Startedleaf AccReadyCB");
}

TEST_CASE("Only an old kernel asks for a grace period when no callback has moved") {
  const bool old = GENERATE(true, false);
  TreeBench b({.version = old ? "5.4" : "6.18"});
  b.queue_waiting(1);
  b.begin_period();
  const NodeGuard leaf = b.hold(b.leaf0);
  CHECK(b.step(accelerate_cbs(b.rcu, b.leaf0, b.rdp)) ==
        (old ? "Startleaf Startedleaf AccWaitCB" : "AccWaitCB"));
  CHECK(b.last<event::GracePeriod>().gp_seq == (old ? 0 : 8));
}

TEST_CASE_METHOD(TreeBench, "The kthread is woken only if it waits and has a flag to find") {
  rcu.gp_flags = {GENERATE(false, true), GENERATE(false, true)};
  rcu.gp_state = GENERATE(GpState::wait_gps, GpState::wait_fqs, GpState::cleanup);
  const bool wakes = (rcu.gp_flags.init || rcu.gp_flags.fqs) && rcu.gp_state != GpState::cleanup;
  wake_gp_kthread(rcu);
  CHECK(transcript() == (wakes ? "wake:gp" : ""));
  on(1, "gp");
  here().interrupts = 1;
  wake_gp_kthread(rcu);
  CHECK(transcript() == (wakes ? "!self_wakeup wake:gp" : ""));
}

}  // namespace rcusim::testing::request_test
