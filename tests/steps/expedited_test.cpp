// synchronize_rcu_expedited(), its funnel and its worker.
#include "core/tree/expedited.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::expedited_test {

using namespace tree;

namespace {

std::string wait_as(TreeBench& b, const std::string& name, CpuId cpu) {
  b.on(cpu, name);
  return b.step(b.tree.synchronize_expedited());
}

/// Starts one from CPU 1, and runs its workers until they wait for the reports.
std::string start_and_select(TreeBench& b) {
  const bool kthreads = b.rcu.behaviour.exp_kthread_workers;
  const std::string worker = kthreads ? "rcu_exp_gp_kthread_worker" : "kworker/1";
  wait_as(b, "leader", 1);
  b.run(worker);
  b.run(kthreads ? "rcu_exp_par_gp_kthread_worker/1" : "kworker/1");
  return b.run(worker);
}

void report_all(TreeBench& b) {
  for (Node& node : b.rcu.nodes) node.expmask = 0;
}

}  // namespace

TEST_CASE_METHOD(TreeBench,
                 "A lone waiter takes the mutex directly, and others meet in the funnel") {
  CHECK(wait_as(*this, "leader", 1) == "snap start start:kworker/1 sleep");
  CHECK(wait_as(*this, "second", 1) ==
        "snap +exp_leaf0 -exp_leaf0 nxtlvl +exp_root -exp_root nxtlvl sleep");
  CHECK(wait_as(*this, "third", 0) == "snap +exp_leaf0 -exp_leaf0 wait !exp_shared sleep");
  CHECK(wait_as(*this, "fourth", 2) ==
        "snap +exp_leaf1 -exp_leaf1 nxtlvl +exp_root -exp_root wait !exp_shared sleep");
  CHECK(run("third") == "sleep");
}

TEST_CASE_METHOD(TreeBench, "A claim at the leaf or the root rules the direct way out") {
  (GENERATE(true, false) ? leaf0 : root).exp_funnel.exp_seq_rq = 4;
  CHECK(only(wait_as(*this, "waiter", 1), {"wait", "start"}) == "wait");
}

TEST_CASE_METHOD(TreeBench, "A waiter whose grace period ends on its way goes no further") {
  const auto end_it = [&] { rcu.expedited_sequence = 4; };
  REQUIRE(rcu.exp_mutex.try_lock());
  SECTION("between two nodes") {
    before("nxtlvl", end_it);
    CHECK(wait_as(*this, "waiter", 1) == "snap +exp_leaf0 -exp_leaf0 nxtlvl done");
  }
  SECTION("before it sleeps") {
    leaf0.exp_funnel.exp_seq_rq = 4;
    before("wait", end_it);
    CHECK(wait_as(*this, "waiter", 1) == "snap +exp_leaf0 -exp_leaf0 wait !exp_shared done");
  }
  SECTION("while it waits for the mutex") {
    wait_as(*this, "waiter", 1);
    end_it();
    rcu.exp_mutex.unlock();
    CHECK(run("waiter") == "wake:waiter done");
    CHECK(rcu.exp_mutex.try_lock());
  }
}

TEST_CASE_METHOD(TreeBench, "The worker waits for the root, and then wakes each node's waiters") {
  CHECK(start_and_select(*this) == "startwait +root -root sleep:5250");
  CHECK(rcu.exp_waiter == &task("kworker/1"));
  wait_as(*this, "next", 2);
  wait_as(*this, "beside next", 2);
  report_all(*this);
  CHECK(run("kworker/1") == "+root -root end wake:leader +exp_leaf0 -exp_leaf0 endwake");
  CHECK((rcu.exp_waiter == nullptr && leaf0.exp_funnel.exp_seq_rq == 4));
  CHECK(run("leader") == "done wake:next");
  CHECK(run("next") == "start start:kworker/2 sleep");
}

TEST_CASE_METHOD(TreeBench, "A later claim that comes as the worker tidies a node is kept") {
  start_and_select(*this);
  report_all(*this);
  before("+exp_leaf0", [&] { leaf0.exp_funnel.exp_seq_rq = 8; });
  run("kworker/1");
  CHECK((leaf0.exp_funnel.exp_seq_rq == 8 && leaf1.exp_funnel.exp_seq_rq == 4));
}

TEST_CASE_METHOD(TreeBench, "The next grace period cannot end while the last one's waiters wake") {
  start_and_select(*this);
  report_all(*this);
  REQUIRE(rcu.exp_wake_mutex.try_lock());
  CHECK(run("kworker/1") == "+root -root sleep");
  rcu.exp_wake_mutex.unlock();
  CHECK(only(run("kworker/1"), {"end"}) == "end endwake");
  CHECK(rcu.exp_wake_mutex.try_lock());
}

TEST_CASE_METHOD(TreeBench,
                 "The worker warns at the timeout, and then at three times the interval") {
  start_and_select(*this);
  pass(5249);
  CHECK(run("kworker/1") == "+root -root sleep:1");
  pass(1);
  CHECK(run("kworker/1") == "+root -root !stall_warning stall:expedited +root -root sleep:15753");
  CHECK(stalls.at(0).age == 5250);
}

TEST_CASE("After a jiffy, a later kernel gives nohz_full holdouts their tick") {
  TreeBench b({.nohz_full = {1, 3}, .version = "6.18"});
  CHECK(start_and_select(b) == "startwait +root -root sleep:1");
  const auto after = [&](Jiffies jiffies) {
    b.pass(jiffies);
    return b.run("rcu_exp_gp_kthread_worker");
  };
  SECTION("if there are any") {
    CHECK(after(1) ==
          "+root -root +leaf0 !exp_forced_tick tick:1 -leaf0 +leaf1 !exp_forced_tick tick:3 -leaf1 "
          "+root -root sleep:251");
    CHECK(b.rdp.rcu_forced_tick_exp);
    CHECK(after(251) == "+root -root +root -root sleep:5250");
  }
  SECTION("and not if all have reported") {
    report_all(b);
    CHECK(after(0).starts_with("+root -root +root -root end"));
  }
}

TEST_CASE("Without either nohz_full CPUs or that kernel, it waits for the timeout at once") {
  const bool old = GENERATE(true, false);
  TreeBench b({.nohz_full = old ? CpuList{3} : CpuList{}, .version = old ? "5.4" : "6.18"});
  CHECK(start_and_select(b).ends_with("sleep:5250"));
}

TEST_CASE("An expedited grace period satisfies a later kernel's cookies") {
  TreeBench b({.version = "6.1"});
  const GpSeq cookie = b.tree.get_state();
  const FullCookie full = b.tree.get_state_full();
  CHECK(wait_as(b, "leader", 1) == "snap start +root -root start:kworker/1 sleep");
  b.run("kworker/1");
  b.run("kworker/1");
  report_all(b);
  CHECK(b.run("kworker/1").starts_with("startwait +root -root +root -root end"));
  CHECK((b.tree.poll_state(cookie) && b.tree.poll_state_full(full)));
}

TEST_CASE("An expedited poll has a work item run grace periods for the leaf's newest cookie") {
  TreeBench b({.rcu_normal = true, .version = "6.1"});
  CHECK(b.step(b.tree.start_poll(true)) == "+lock start:kworker/1 -lock");
  b.rcu.polled.begin(PolledSequence::normal, b.rcu.seq);
  CHECK(b.step(b.tree.start_poll(true)) == "+lock -lock");
  b.rcu.polled.end(PolledSequence::normal, b.rcu.seq);
  const auto grace_period = [&] {
    b.here().in_softirq = true;
    b.rdp.cblist.accelerate(0, b.rcu.seq);
    b.rdp.cblist.advance(0, b.rcu.seq);
    b.step(b.tree.softirq());
  };
  CHECK(b.only(b.run("kworker/1"), {"+lock", "-lock", "!", "sleep"}) ==
        "+lock -lock !exp_polled sleep");
  grace_period();
  CHECK(b.only(b.run("kworker/1"), {"!", "sleep"}) == "!exp_polled sleep");
  grace_period();
  b.rcu.polled.begin(PolledSequence::normal, b.rcu.seq);
  b.rcu.polled.end(PolledSequence::normal, b.rcu.seq);
  CHECK(b.run("kworker/1").empty());
}

TEST_CASE("Its workers are kthreads from 6.9 or on request, and real-time only on request") {
  const bool later = GENERATE(false, true);
  const bool on_request = GENERATE(false, true);
  TreeBench b({.kthread_prio = 2,
               .version = later ? "6.9" : "6.8",
               .behaviours = {{"exp_work_on_leaf", on_request && GENERATE(false, true)}},
               .exp_kthread = on_request});
  const std::string worker = later || on_request ? "rcu_exp_gp_kthread_worker" : "kworker/1";
  CHECK(b.only(wait_as(b, "leader", 1), {"start:"}) == "start:" + worker);
  CHECK(b.kthreads.at(worker).priority == (on_request ? 2 : 0));
  const std::string helper = later        ? "rcu_exp_par_gp_kthread_worker/1"
                             : on_request ? "rcu_exp_par_gp_kthread_worker"
                                          : "kworker/1";
  CHECK(b.only(b.run(worker), {"start:"}) == "start:" + helper);
  CHECK(b.kthreads.at(helper).last_cpu == (on_request && !later ? 3 : 1));
  CHECK(b.rcu.exp_work.size() == (later || on_request ? 1 : 2));
}

TEST_CASE("A poll that no grace period can advance is given up after one wait") {
  TreeBench b({.preempt = Preemption::none, .version = "6.0"}, 1);
  b.step(b.tree.start_poll(true));
  CHECK(b.run("kworker/0") == "+lock -lock !exp_polled cost:call pause");
}

}  // namespace rcusim::testing::expedited_test
