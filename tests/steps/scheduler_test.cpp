// rcu_sched_clock_irq(), rcu_note_context_switch(), rcu_all_qs() and rcu_softirq_qs().
#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::scheduler_test {

using namespace tree;

TEST_CASE_METHOD(TreeBench, "A tick outside any reader is quiescent, and raises the softirq") {
  CHECK(step(tree.tick(false)) == "cpuqs");
  join_period();
  CHECK(step(tree.tick(false)) == "cpuqs softirq");
  CHECK(rdp.ticks_this_gp == 2);
  tree.count_ticks(1, 5);
  CHECK(rdp.ticks_this_gp == 7);
}

TEST_CASE_METHOD(TreeBench, "A tick inside one is not") {
  join_period();
  SECTION("of rcu_read_lock()") { tree.read_lock(); }
  SECTION("of preempt_disable()") { ++here().preempt_off; }
  CHECK(step(tree.tick(false)).empty());
}

TEST_CASE("Without preemptible readers, a tick needs user mode, idle or the preempt count") {
  const bool later = GENERATE(false, true);
  const bool counted = GENERATE(false, true);
  TreeBench b(
      {.preempt = Preemption::none, .version = later ? "6.18" : "5.4", .preempt_count = counted});
  b.join_period();
  SECTION("in the kernel") {
    CHECK(b.step(b.tree.tick(false)) == (later && counted ? "cpuqs softirq" : ""));
  }
  SECTION("in a reader") {
    b.tree.read_lock();
    CHECK(b.step(b.tree.tick(false)).empty());
    b.step(b.tree.read_unlock());
    CHECK(b.here().preempt_off == 0);
  }
  SECTION("in user mode") { CHECK(b.step(b.tree.tick(true)) == "cpuqs softirq"); }
  SECTION("in idle") {
    b.go_idle(1);
    b.step(b.tree.irq_enter(false));
    CHECK(b.step(b.tree.tick(false)) == "cpuqs softirq");
  }
}

TEST_CASE_METHOD(TreeBench, "A tick in the kernel turns an urgent request into a reschedule") {
  const bool user = GENERATE(false, true);
  rdp.cpu_no_qs = false;
  tree.request_urgent_qs(1);
  current().rcu_tasks_holdout = true;
  CHECK(step(tree.tick(user)) == (user ? "" : "need_resched"));
  CHECK((!rdp.rcu_urgent_qs && current().rcu_tasks_holdout != user));
}

TEST_CASE_METHOD(TreeBench,
                 "A reader is asked to report once the grace period is over a second old") {
  join_period();
  const Jiffies age = GENERATE(250, 251);
  const bool in_reader = GENERATE(true, false);
  rdp.core_needs_qs = GENERATE(true, false);
  rdp.cpu_no_qs = GENERATE(true, false);
  ++(in_reader ? current().rcu_read_lock_nesting : here().preempt_off);
  pass(age);
  const bool asked = age > 250 && in_reader && rdp.core_needs_qs && rdp.cpu_no_qs;
  CHECK(only(step(tree.tick(false)), {"!"}) == (asked ? "!reader_asked_for_qs" : ""));
  CHECK(current().special.need_qs == asked);
}

TEST_CASE_METHOD(TreeBench, "A tick finishes a deferred unlock, or asks the scheduler to") {
  join_period();
  current().special = {.need_qs = true, .deferred_qs = true};
  ++here().preempt_off;
  CHECK(step(tree.tick(false)) == "need_resched");
  --here().preempt_off;
  CHECK(step(tree.tick(false)) == "+irqs cpuqs -irqs softirq");
  CHECK_FALSE(current().special.any());
}

TEST_CASE_METHOD(TreeBench, "A tick that warns of a stall still does the rest of its work") {
  begin_period();
  tree.read_lock();
  pass(Jiffies{21} * 250);
  CHECK(only(step(tree.tick(false)), {"stall", "softirq"}) == "stall:self softirq");
}

TEST_CASE_METHOD(TreeBench, "A context switch lists a reader once, and is then quiescent") {
  join_period();
  tree.read_lock();
  CHECK(step(tree.context_switch()) == "+leaf0 preempt_task -leaf0 cpuqs");
  CHECK((leaf0.blkd_tasks.gp_tasks == &current() && last<event::PreemptTask>().gp_seq == 1));
  CHECK(step(tree.context_switch()).empty());
}

TEST_CASE_METHOD(TreeBench, "A context switch makes the reports that were put off") {
  begin_expedited();
  SECTION("of an unlock") {
    current().special.deferred_qs = true;
    CHECK(step(tree.context_switch()) == "+irqs -irqs cpuqs");
  }
  SECTION("of an expedited IPI, inside a reader") {
    tree.read_lock();
    rdp.exp_deferred_qs = true;
    CHECK(step(tree.context_switch()) == "+leaf0 preempt_task -leaf0 cpuqs +leaf0 -leaf0");
    CHECK((leaf0.expmask == 0b01 && leaf0.blkd_tasks.exp_tasks == &current()));
  }
}

TEST_CASE("A heavy request is answered with an urgent one, by a step through idle") {
  TreeBench b({.preempt = Preemption::none});
  const bool urgent = b.rdp.rcu_urgent_qs = GENERATE(false, true);
  const bool heavy = b.rdp.rcu_need_heavy_qs = GENERATE(false, true);
  const std::string answer = urgent && heavy ? "!heavy_qs write cpuqs" : "cpuqs";
  SECTION("at a context switch") { CHECK(b.step(b.tree.context_switch()) == answer); }
  SECTION("at a cond_resched()") { CHECK(b.step(b.tree.all_qs()) == (urgent ? answer : "")); }
  CHECK((!b.rdp.rcu_urgent_qs && b.rdp.rcu_need_heavy_qs == (heavy && !urgent)));
}

TEST_CASE("ksoftirqd is quiescent between softirqs, and later for Tasks RCU too") {
  const bool old = GENERATE(true, false);
  TreeBench b({.version = old ? "5.4" : "6.18"});
  b.current().rcu_tasks_holdout = true;
  CHECK(b.step(b.tree.softirq_qs()) == "cpuqs");
  CHECK(b.current().rcu_tasks_holdout == old);
}

}  // namespace rcusim::testing::scheduler_test
