// sync_rcu_exp_select_cpus(), rcu_exp_handler() and rcu_report_exp_cpu_mult().
#include "core/tree/expedited_report.hpp"
#include "core/tree/expedited_select.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::expedited_cpus_test {

using namespace tree;

namespace {

/// Only the leaf that the worker does itself has CPUs, and nothing is queued for the other.
struct LastLeafBench : TreeBench {
  LastLeafBench() : TreeBench({.behaviours = {{"exp_work_on_leaf", true}}}) {
    leaf0.expmaskinit = 0;
  }
};

}  // namespace

TEST_CASE("The worker hands out every leaf but the last, which it does itself") {
  TreeBench b({.version = "6.18"});
  b.on(2);
  CHECK(
      b.step(select_exp_cpus(b.rcu)) ==
      "reset +root -root +leaf0 -leaf0 +leaf1 -leaf1 select start:rcu_exp_par_gp_kthread_worker/1 "
      "pause +leaf1 read -leaf1 pause ipi:3 exp_ipi +leaf1 -leaf1 sleep");
  CHECK(b.leaf1.expmask == 0b10);
  b.go_idle(1);
  CHECK(b.run("rcu_exp_par_gp_kthread_worker/1") ==
        "+leaf0 read -leaf0 +leaf0 -leaf0 +root -root wake:task2");
  CHECK(b.run("task2") == "startwait");
}

TEST_CASE("Before 6.9, a kworker of its own CPU does those one after another") {
  TreeBench b({.version = GENERATE("5.4", "6.8")}, 8);
  b.rcu.leaves[1].expmaskinit = 0;
  b.on(5);
  CHECK(b.only(b.step(select_exp_cpus(b.rcu)), {"start", "ipi"}) == "start:kworker/5 ipi:6 ipi:7");
  CHECK(b.only(b.run("kworker/5"), {"ipi", "resched", "+leaf1", "wake"}) ==
        "ipi:0 ipi:1 resched resched ipi:4 resched wake:task5");
}

TEST_CASE("With one leaf there is nothing to hand out") {
  TreeBench b({}, 2);
  CHECK(b.only(b.step(select_exp_cpus(b.rcu)), {"start"}) == "startwait");
}

TEST_CASE("As proposed, a leaf's item runs on its first CPU that is fully online and has a tick") {
  TreeBench b({.nohz_full = {0}, .behaviours = {{"exp_work_on_leaf", true}}});
  b.leaf0.ffmask = GENERATE(0b11, 0b01);
  b.on(3);
  CHECK(b.only(b.step(select_exp_cpus(b.rcu)), {"start"}) ==
        (b.leaf0.ffmask == 0b11 ? "start:kworker/1" : "start:kworker/3"));
}

TEST_CASE_METHOD(LastLeafBench, "A leaf that has never had a CPU is not selected") {
  leaf1.expmaskinit = 0;
  CHECK(step(select_exp_cpus(rcu)).ends_with("select startwait"));
}

TEST_CASE_METHOD(LastLeafBench,
                 "Readers that are blocked already hold an expedited grace period up") {
  Task& reader = preempt_reader("reader", 3);
  step(select_exp_cpus(rcu));
  CHECK(leaf1.blkd_tasks.exp_tasks == &reader);
}

TEST_CASE_METHOD(LastLeafBench,
                 "No IPI goes to a CPU that is offline or has been idle since the first pass") {
  const auto select = [&] {
    const std::string all = step(select_exp_cpus(rcu));
    return all.substr(all.find("select "));
  };
  SECTION("offline") {
    leaf1.qsmaskinitnext = 0b01;
    CHECK(select() ==
          "select +leaf1 write -leaf1 pause write ipi:2 exp_ipi +leaf1 -leaf1 startwait");
  }
  SECTION("idle between the passes") {
    before("pause", [&] { --rcu.cpus[3].exp_dynticks_snap; });
    CHECK(select() ==
          "select +leaf1 write write -leaf1 pause write ipi:2 exp_ipi pause write "
          "!exp_idle_between_passes +leaf1 -leaf1 startwait");
  }
  CHECK(leaf1.expmask == 0b01);
}

TEST_CASE_METHOD(LastLeafBench, "A leaf whose CPUs all report for themselves is locked once") {
  CHECK(step(select_exp_cpus(rcu)).ends_with("ipi:3 exp_ipi startwait"));
}

TEST_CASE_METHOD(LastLeafBench, "The worker retries a CPU that is half offline, a jiffy later") {
  offline = {3};
  CHECK(step(select_exp_cpus(rcu))
            .ends_with("ipi:3 !exp_ipi_raced_hotplug +leaf1 -leaf1 selectofl sleep:1"));
  leaf1.qsmaskinitnext = 0b01;
  CHECK(run("task1") ==
        "pause write ipi:3 !exp_ipi_raced_hotplug +leaf1 -leaf1 +leaf1 -leaf1 startwait");
  CHECK(leaf1.expmask == 0b01);
}

TEST_CASE("With preemptible readers, the handler reports at once only outside every region") {
  const bool old = GENERATE(true, false);
  TreeBench b({.version = old ? "5.4" : "6.18"});
  b.begin_expedited();
  SECTION("outside") {
    CHECK(b.step(exp_handler(b.rcu)) == "+leaf0 -leaf0");
    CHECK((b.leaf0.expmask == 0b01 && !b.rdp.exp_deferred_qs));
  }
  SECTION("with preemption off") {
    ++b.here().preempt_off;
    CHECK(b.step(exp_handler(b.rcu)) == "need_resched");
    CHECK((b.rdp.exp_deferred_qs && b.rdp.rcu_urgent_qs == !old));
  }
  SECTION("in a reader") {
    const bool awaited = GENERATE(true, false);
    if (!awaited) b.leaf0.expmask = 0b01;
    b.tree.read_lock();
    CHECK(b.step(exp_handler(b.rcu)) == "+leaf0 -leaf0");
    CHECK((b.rdp.exp_deferred_qs == awaited && b.current().special.exp_hint == awaited));
    CHECK(b.step(b.tree.read_unlock()) == (awaited ? "+irqs +leaf0 -leaf0 -irqs" : ""));
    CHECK((!b.rdp.exp_deferred_qs && !b.current().special.any()));
  }
}

TEST_CASE("Without them, it needs idle or a later kernel's preempt count") {
  const bool old = GENERATE(true, false);
  const bool counted = GENERATE(true, false);
  const bool idle = GENERATE(true, false);
  TreeBench b(
      {.preempt = Preemption::none, .version = old ? "5.4" : "6.18", .preempt_count = counted});
  CHECK(b.step(exp_handler(b.rcu)).empty());
  b.begin_expedited();
  if (idle) b.go_idle(1);
  b.step(b.tree.irq_enter(false));
  const bool reports = idle || (counted && !old);
  CHECK(b.step(exp_handler(b.rcu)) == (reports ? "+leaf0 -leaf0" : "need_resched"));
  CHECK((b.rdp.exp_deferred_qs == !reports && b.rdp.rcu_urgent_qs == !reports));
}

TEST_CASE("The last expedited report climbs one lock at a time, and wakes the worker") {
  TreeBench b({.nohz_full = {1}});
  b.begin_expedited();
  b.rdp.rcu_forced_tick_exp = true;
  CHECK(b.step(report_exp_cpus(b.rcu, b.leaf0, 0b11)) == "+leaf0 -leaf0 +root -root");
  CHECK_FALSE(b.rdp.rcu_forced_tick_exp);
  CHECK(b.step(report_exp_cpus(b.rcu, b.leaf0, 0b11)) == "+leaf0 -leaf0");
  CHECK(b.step(report_exp_cpus(b.rcu, b.leaf1, 0b11)) == "+leaf1 -leaf1 +root -root wake:exp");
}

TEST_CASE("A leaf that has only blocked readers left boosts them") {
  TreeBench b({.boost = true});
  b.begin_expedited();
  b.preempt_reader("reader", 1);
  CHECK(b.step(report_exp_cpus(b.rcu, b.leaf0, 0b01)) == "+leaf0 -leaf0");
  CHECK(b.step(report_exp_cpus(b.rcu, b.leaf0, 0b10)) ==
        "+leaf0 !exp_blocked_reader start:rcub/1 -leaf0");
}

}  // namespace rcusim::testing::expedited_cpus_test
