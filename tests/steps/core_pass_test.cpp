// rcu_pending(), rcu_core() and rcu_cpu_kthread().
#include "core/tree/core_processing.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::core_pass_test {

using namespace tree;

TEST_CASE_METHOD(TreeBench, "Each of four things gives the core work") {
  CHECK_FALSE(has_core_work(rcu, rdp, false));
  SECTION("news at the leaf") { begin_period(); }
  SECTION("a quiescent state") {
    join_period();
    queue(1);
    CHECK_FALSE(has_core_work(rcu, rdp, false));
    rdp.cpu_no_qs = false;
  }
  SECTION("a ready callback") { queue_ready(1); }
  SECTION("a new one, with no grace period in progress") { queue(1); }
  CHECK(has_core_work(rcu, rdp, false));
}

TEST_CASE("Offloaded callbacks give it none, but for ready ones in an old kernel") {
  const bool old = GENERATE(true, false);
  TreeBench b({.rcu_nocbs = {1}, .version = old ? "5.4" : "6.18"});
  b.queue(1);
  CHECK_FALSE(has_core_work(b.rcu, b.rdp, false));
  b.queue_ready(1);
  CHECK(has_core_work(b.rcu, b.rdp, false) == old);
  CHECK(b.step(run_core(b.rcu)) == "cost:pass");
}

TEST_CASE("A nohz_full CPU is left alone for a second, unless a later kernel finds it inside") {
  const bool old = GENERATE(true, false);
  const bool user = GENERATE(true, false);
  const Jiffies age = GENERATE(249, 250);
  TreeBench b({.nohz_full = {1}, .version = old ? "5.4" : "6.18"});
  b.begin_period();
  b.pass(age);
  b.rdp.rcu_forced_tick = GENERATE(false, true);
  CHECK(has_core_work(b.rcu, b.rdp, user) ==
        (age == 250 || (!user && (!old || b.rdp.rcu_forced_tick))));
  b.end_period();
  CHECK_FALSE(has_core_work(b.rcu, b.rdp, true));
}

TEST_CASE("Even inside, it is left alone while a grace period is younger than the patience") {
  TreeBench b({.nohz_full = {1}, .version = "6.18", .nohz_full_patience_delay = 40});
  b.begin_period();
  const Jiffies age = GENERATE(9, 10);
  b.pass(age);
  b.rdp.rcu_forced_tick = GENERATE(false, true);
  CHECK(has_core_work(b.rcu, b.rdp, false) == (age == 10));
  b.end_period();
  CHECK(has_core_work(b.rcu, b.rdp, false));
}

TEST_CASE_METHOD(TreeBench, "A tick pays for the shared lines that gave it work") {
  ++rcu.gp_seq_line.version;
  ++leaf0.lock.line.version;
  CHECK((!core_pending(rcu, rdp) && transcript().empty()));
  const bool news = GENERATE(false, true);
  news ? begin_period() : queue(1);
  CHECK(core_pending(rcu, rdp));
  CHECK(transcript() == (news ? "read read" : "read"));
}

TEST_CASE_METHOD(TreeBench, "A pass notices, reports, asks and invokes") {
  here().in_softirq = GENERATE(true, false);
  begin_period();
  CHECK(step(run_core(rcu)) == "cost:pass +irqs try:leaf0 cpustart -leaf0 -irqs");
  CHECK(rdp.softirqs == (here().in_softirq ? 1 : 0));
  rdp.cpu_no_qs = false;
  CHECK(step(run_core(rcu)) == "cost:pass +leaf0 report -leaf0");
  end_period();
  rdp.gp_seq = rcu.gp_seq;
  queue_ready(1);
  queue(1);
  CHECK(step(run_core(rcu)) == "cost:pass +irqs +leaf0 accelerate " + requested +
                                   " AccWaitCB -leaf0 wake:gp -irqs batch_start extract " +
                                   invoked + " batch_end:1");
}

TEST_CASE_METHOD(TreeBench, "A pass finishes a deferred unlock, unless preemption is off") {
  here().preempt_off = GENERATE(0, 1);
  here().idle = GENERATE(false, true);
  current().special.deferred_qs = true;
  CHECK(step(run_core(rcu)) == (here().preempt_off == 0 && !here().idle
                                    ? "cost:pass +irqs -irqs"
                                    : "cost:pass need_resched"));
}

TEST_CASE("Without the softirq, rcuc runs the core with softirqs off") {
  const bool boost = GENERATE(false, true);
  TreeBench b({.kthread_prio = 3, .use_softirq = false, .boost = boost});
  invoke_core(b.rcu, b.rdp);
  CHECK(b.transcript() == "start:rcuc/1");
  CHECK((b.kthreads["rcuc/1"].per_cpu && b.kthreads["rcuc/1"].priority == (boost ? 3 : 0)));
  CHECK(b.run("rcuc/1") == "cost:pass bh_on sleep");
  CHECK(b.rdp.rcuc_activity == b.jiffies());
  CHECK(b.run("rcuc/1") == "sleep");
  invoke_core(b.rcu, b.rdp);
  CHECK(b.transcript() == "wake:rcuc/1");
}

TEST_CASE("After ten rounds rcuc rests, and only an idle CPU cuts that short") {
  TreeBench b({.use_softirq = false});
  invoke_core(b.rcu, b.rdp);
  b.transcript();
  std::string rounds;
  for (int round = 0; round < 10; ++round) {
    b.before("bh_on", [&] { b.rdp.core_has_work = true; });
    rounds += "cost:pass bh_on ";
  }
  CHECK(b.run("rcuc/1") == rounds + "!core_kthread_yield sleep:2");
  invoke_core(b.rcu, b.rdp);
  CHECK(b.transcript().empty());
  b.on(1, "idle");
  invoke_core(b.rcu, b.rdp);
  CHECK(b.transcript() == "wake:rcuc/1");
  CHECK(b.run("rcuc/1") == "cost:pass bh_on sleep");
  CHECK_FALSE(b.rdp.core_yielding);
}

}  // namespace rcusim::testing::core_pass_test
