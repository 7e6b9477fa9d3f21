// rcu_gp_kthread(), rcu_gp_init(), rcu_gp_cleanup() and the waits that they serve.
#include "core/tree/grace_period.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::grace_period_test {

using namespace tree;

namespace {

/// With the real kthread, which runs on CPU 0, and a request for it.
struct KthreadBench : TreeBench {
  explicit KthreadBench(KernelConfig kernel = {}) : TreeBench(std::move(kernel)) {
    start_gp_kthread(rcu);
    transcript();
    rcu.gp_flags.init = true;
  }

  std::string resume() { return run(std::string(rcu.name())); }
  std::string finish() {
    for (Node& node : rcu.nodes) node.qsmask = 0;
    rcu.gp_flags.fqs = true;
    return resume();
  }
};

}  // namespace

TEST_CASE_METHOD(KthreadBench, "A grace period begins globally, then at each node from the root") {
  pass(5);
  before("+root",
         [&] { CHECK((rcu.gp_state == GpState::done_gps && rcu.gp_activity == jiffies())); });
  before("+ofl", [&] { CHECK(rcu.gp_state == GpState::onoff); });
  before("init", [&] { CHECK(rcu.gp_state == GpState::init); });
  CHECK(resume() ==
        "reqwait +root write start -root +ofl +leaf0 -leaf0 -ofl +ofl +leaf1 -leaf1 -ofl "
        "+root init -root resched +leaf0 cpustart init -leaf0 resched +leaf1 init -leaf1 resched "
        "fqswait sleep:1");
  CHECK((rcu.gp_start == jiffies() && leaf1.boost_time == jiffies() + 125 && !rcu.gp_flags.init));
}

TEST_CASE_METHOD(KthreadBench, "It ends at each node, and then globally") {
  resume();
  pass(5);
  leaf1.nocb_gp_waiters = {&task("rcuog")};
  leaf1.cbovldmask = 0b01;
  before("+root",
         [&] { CHECK((rcu.gp_state == GpState::cleanup && rcu.gp_activity == jiffies())); });
  before("reqwait", [&] { CHECK(rcu.gp_state == GpState::cleaned); });
  CHECK(finish() ==
        "+root -root +root Cleanup -root resched +leaf0 cpuend Cleanup -leaf0 resched "
        "+leaf1 Cleanup -leaf1 wake:rcuog resched +root end write -root reqwait sleep");
  CHECK((rcu.gp_seq == 4 && leaf1.gp_seq == 4 && leaf1.gp_seq_needed == 4));
  CHECK((leaf1.cbovldmask == 0 && !rcu.gp_flags.fqs && rcu.gp_state == GpState::wait_gps));
}

TEST_CASE_METHOD(KthreadBench, "Cleanup starts another for a request from anywhere") {
  resume();
  const auto ending = [&] { return only(finish(), {"CleanupMore", "end", "newreq", "start"}); };
  SECTION("left at a leaf") {
    leaf0.gp_seq_needed = 8;
    CHECK(ending() == "CleanupMore end newreq start");
  }
  SECTION("left at the root") {
    root.gp_seq_needed = 8;
    CHECK(ending() == "CleanupMore end newreq start");
  }
  SECTION("that reaches the root after cleanup has passed it") {
    before("+leaf1", [&] { root.gp_seq_needed = 8; });
    CHECK(ending() == "end CleanupMore newreq start");
  }
  SECTION("of a callback that comes to the kthread's own CPU meanwhile") {
    leaf1.gp_seq_needed = GENERATE(0, 8);
    before("-leaf1", [&] { queue(0); });
    CHECK(only(finish(), {"end", "Startedroot", "newreq", "start"}) ==
          "end Startedroot newreq start");
  }
}

TEST_CASE("The debugging delays slow one grace period in three for each node and jiffy") {
  KthreadBench b({.gp_preinit_delay = GENERATE(0, 1), .gp_init_delay = 2, .gp_cleanup_delay = 3});
  const std::int64_t counter = GENERATE(9, 18, 27);
  b.rcu.gp_seq = 4 * counter;
  std::string story;
  while (b.rcu.gp_state != GpState::wait_fqs) story += b.resume() + ' ';
  while (b.rcu.gp_seq % 4 != 0) story += b.finish() + ' ';
  CHECK(b.only(story, {"sleep:"}) == std::string(b.config.gp_preinit_delay == 1 ? "sleep:1 " : "") +
                                         (counter == 18 ? "sleep:2 sleep:2 sleep:2 " : "") +
                                         "sleep:1" +
                                         (counter == 27 ? " sleep:3 sleep:3 sleep:3" : ""));
}

TEST_CASE_METHOD(KthreadBench, "A change of gp_seq's sign counts as a wrap") {
  rcu.gp_seq = -4;
  CHECK(only(resume(), {"!"}).empty());
  CHECK(only(finish(), {"!sequence"}) == "!sequence_wrapped");
}

TEST_CASE_METHOD(KthreadBench,
                 "Initialization reports for a CPU that left after the hotplug pass") {
  before("init", [&] { leaf1.qsmaskinitnext = 0b01; });
  CHECK_THAT(resume(), contains("+leaf1 init !offline_during_init report -leaf1 resched"));
  CHECK(leaf1.qsmask == 0b01);
}

TEST_CASE_METHOD(KthreadBench, "A leaf without CPUs stays in the tree for its blocked readers") {
  Task& reader = preempt_reader("reader", 2);
  leaf1.qsmaskinitnext = 0;
  SECTION("and they hold the grace period up") {
    CHECK(only(resume(), {"!", "blocking", "report"}) ==
          "!empty_leaf_blocked_readers blocking_task report");
    CHECK(root.qsmask == 0b11);
  }
  SECTION("and is reported for if they end before it is initialized") {
    before("init", [&] { leaf1.blkd_tasks.remove(reader); });
    CHECK(only(resume(), {"!", "blocking", "report"}) ==
          "!empty_leaf_blocked_readers !empty_leaf_quiet_at_init report report");
    CHECK(root.qsmask == 0b01);
  }
}

TEST_CASE("A strict kernel has every CPU run its core after a start and after an end") {
  KthreadBench b({.jiffies_till_first_fqs = 1, .version = "6.18", .strict_grace_period = true});
  CHECK(b.only(b.resume(), {"ipi"}) == "ipi:0 ipi:1 ipi:2 ipi:3");
  CHECK(b.only(b.finish(), {"ipi"}) == "ipi:0 ipi:1 ipi:2 ipi:3");
  CHECK(b.deliver_ipi(1) == "softirq");
  CHECK(b.only(b.step(b.tree.softirq()), {"start"}) == "start:kworker/1");
  CHECK(b.only(b.run("kworker/1"), {"!strict"}) == "!strict_report");
}

TEST_CASE("A cookie is satisfied by a whole grace period") {
  KthreadBench b({.version = GENERATE("5.4", "6.18")});
  const GpSeq cookie = b.tree.get_state();
  const FullCookie full = b.tree.get_state_full();
  CHECK(b.only(b.resume(), {"write"}) == "write");
  const GpSeq late = b.tree.get_state();
  CHECK((!b.tree.poll_state(cookie) && !b.tree.poll_state_full(full)));
  b.finish();
  CHECK((b.tree.poll_state(cookie) && b.tree.poll_state_full(full) && !b.tree.poll_state(late)));
}

TEST_CASE("The kthread wakes the five newest direct waiters, and a work item the rest") {
  KthreadBench b({.version = "6.18"});
  const int waiters = GENERATE(5, 7);
  for (int i = 0; i < waiters; ++i) {
    b.on(1, std::to_string(i));
    CHECK(b.only(b.step(b.tree.synchronize()), {"write", "pause", "Startleaf", "sleep"}) ==
          "write pause Startleaf sleep");
  }
  CHECK_THAT(b.resume(), contains("+root write write start -root"));
  std::string wakeups;
  for (int i = waiters - 1; i >= waiters - 5; --i) {
    wakeups += "!direct_wakeup directwake wake:" + std::to_string(i) + ' ';
  }
  CHECK_THAT(b.finish(),
             contains(wakeups + (waiters == 5 ? "reqwait" : "start:kworker/0 reqwait")));
  CHECK(b.rcu.direct_waiters.for_current.empty());
  if (waiters == 5) return;
  CHECK(b.run("kworker/0") ==
        "!direct_wakeup_by_work directwake wake:1 pause !direct_wakeup_by_work directwake wake:0 "
        "pause");
}

TEST_CASE("On one CPU, an old kernel without preemption has nothing to wait for") {
  const bool old = GENERATE(true, false);
  TreeBench b({.preempt = Preemption::none, .version = old ? "5.4" : "6.1"}, 1);
  CHECK(b.step(b.tree.synchronize()) ==
        (old ? "cost:call pause" : "cost:call pause +irqs queued enqueue -irqs sleep"));
}

TEST_CASE("rcu_normal overrides both rcu_expedited and an expedited call") {
  TreeBench b({.rcu_expedited = GENERATE(false, true), .rcu_normal = GENERATE(false, true)});
  const bool expedite = GENERATE(false, true);
  const std::string wait = b.step(expedite ? b.tree.synchronize_expedited() : b.tree.synchronize());
  CHECK(wait.starts_with("snap") == ((expedite || b.config.rcu_expedited) && !b.config.rcu_normal));
}

}  // namespace rcusim::testing::grace_period_test
