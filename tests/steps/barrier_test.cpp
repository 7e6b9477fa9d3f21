// rcu_barrier(), with the hotplug lock and without it.
#include "core/tree/barrier.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::barrier_test {

using namespace tree;

namespace {

std::string invoke_all(TreeBench& b, CpuId cpu) {
  b.on(cpu);
  b.here().in_softirq = true;
  b.rcu.cpus[cpu].cblist.accelerate(0, b.rcu.seq);
  b.rcu.cpus[cpu].cblist.advance(0, b.rcu.seq);
  return b.only(b.step(b.tree.softirq()), {"CB", "LastCB", "wake"});
}

const std::string begins = "Begin cost:call pause Inc1 ";
const std::string entrains = "+irqs IRQ queued enqueue -irqs";

}  // namespace

TEST_CASE_METHOD(TreeBench, "An old barrier holds hotplug off while it visits each CPU in turn") {
  queue(1);
  queue(2);
  offline = {3};
  CHECK(step(tree.barrier()) == begins + "+hotplug read pause OnlineNQ read pause OnlineQ +irqs " +
                                    entrains + " -irqs read pause OnlineQ ipi:2 sleep");
  CHECK(rcu.barrier_sequence == 1);
  CHECK(deliver_ipi(2) == entrains + " wake:task1");
  CHECK(invoke_all(*this, 2) == "CB");
  CHECK(run("task1") == "read pause -hotplug sleep");
  CHECK(invoke_all(*this, 1) == "LastCB wake:task1");
  CHECK((run("task1") == "Inc2" && rcu.barrier_sequence == 4));
}

TEST_CASE("It reaches the list of an offline CPU that is offloaded") {
  TreeBench b({.rcu_nocbs = {2, 3}});
  b.offline = {2, 3};
  b.queue(3);
  CHECK(
      b.step(b.tree.barrier())
          .ends_with("OfflineNoCBNoQ read pause OfflineNoCBQ !barrier_offline_nocb +irqs IRQ +list "
                     "queued enqueue -list -irqs -hotplug sleep"));
}

TEST_CASE_METHOD(TreeBench, "A list that has emptied before the IPI arrives gets no callback") {
  queue(3);
  step(tree.barrier());
  invoke_all(*this, 3);
  CHECK(deliver_ipi(3) == "+irqs IRQ IRQNQ -irqs wake:task1");
  CHECK(run("task1") == "-hotplug Inc2");
}

TEST_CASE_METHOD(TreeBench, "A barrier that waited out a whole other one shares its work") {
  on(0);
  REQUIRE(rcu.barrier_mutex.try_lock());
  on(1);
  CHECK(step(tree.barrier()) == "Begin cost:call pause sleep");
  rcu.barrier_sequence = 4;
  rcu.barrier_mutex.unlock();
  CHECK(run("task1") == "wake:task1 !barrier_shared EarlyExit");
  CHECK(rcu.barrier_mutex.try_lock());
}

TEST_CASE("A later barrier takes barrier_lock for each CPU, but not across an IPI") {
  TreeBench b({.version = "6.18"}, 2);
  b.queue(0);
  CHECK(b.step(b.tree.barrier()) ==
        begins + "+barrier -barrier +barrier read -barrier ipi:0 sleep");
  CHECK(b.deliver_ipi(0) == "+barrier " + entrains + " wake:task1 -barrier");
  CHECK(b.run("task1") == "OnlineQ +barrier read NQ -barrier +barrier -barrier sleep");
  CHECK((b.rcu.barrier_round == nullptr && b.last<event::Barrier>().cnt == 3));
  CHECK(invoke_all(b, 0) == "LastCB wake:task1");
}

TEST_CASE("It serves an offline CPU's list itself") {
  const bool offloaded = GENERATE(false, true);
  TreeBench b({.rcu_nocbs = offloaded ? CpuList{0} : CpuList{}, .version = "6.18"}, 2);
  b.root.qsmaskinitnext = 0b10;
  b.queue(0);
  CHECK(b.only(b.step(b.tree.barrier()), {"!", "queued", "Offline", "ipi"}) ==
        (offloaded ? "!barrier_offline_nocb queued OfflineNoCBQ" : "queued OfflineNoCBQ"));
}

TEST_CASE("It retries a CPU that is half offline, unless the adopter has served that") {
  TreeBench b({.version = "6.18"}, 2);
  b.offline = {0};
  b.queue(0);
  CHECK(b.step(b.tree.barrier()).ends_with("ipi:0 !barrier_ipi_retried sleep:1"));
  b.on(1, "adopter");
  CHECK(b.only(b.step(b.tree.cpu_dead(0)), {"!", "queued", "merge"}) ==
        "!barrier_migrated queued merge merge");
  CHECK(b.only(b.run("task1"), {"read", "ipi", "NQ", "OnlineQ"}) == "read OnlineQ");
}

TEST_CASE("It gives up on the IPI of a CPU that dies, and ignores that if it comes late") {
  TreeBench b({.version = "6.18"});
  b.queue(2);
  b.step(b.tree.barrier());
  b.on(1, "adopter");
  CHECK(b.step(b.tree.cpu_dead(3)) == "+barrier -barrier");
  CHECK(b.only(b.step(b.tree.cpu_dead(2)), {"wake:task1", "!"}) == "wake:task1 !barrier_migrated");
  CHECK(b.run("task1") == "!barrier_ipi_retried sleep:1");
  SECTION("during the barrier") { CHECK(b.deliver_ipi(2) == "+barrier -barrier"); }
  SECTION("after it") {
    b.run("task1");
    CHECK(b.deliver_ipi(2) == "+barrier -barrier");
  }
}

TEST_CASE("The adopter leaves alone a list that the barrier has passed") {
  TreeBench b({.version = "6.18"});
  b.queue(2);
  b.step(b.tree.barrier());
  b.queue(0);
  CHECK(b.only(b.step(b.tree.cpu_dead(0)), {"!", "queued"}).empty());
}

TEST_CASE("A barrier flushes the bypass list, and wakes rcuog if only lazy callbacks waited") {
  const bool pending = GENERATE(false, true);
  TreeBench b({.rcu_nocbs = {1}, .version = "6.18", .enable_rcu_lazy = true});
  if (pending) b.queue(1);
  b.step(b.tree.call(CallbackKind::call_rcu, nullptr));
  CHECK(b.only(b.step(b.tree.barrier()), {"!", "flush", "queued", "DoWake"}) ==
        std::string("!bypass_flush !lazy_hurried flush queued") + (pending ? "" : " DoWake"));
}

TEST_CASE("It wakes nobody for callbacks that are ready, or before callbacks could be lazy") {
  const bool old = GENERATE(true, false);
  TreeBench b(
      {.rcu_nocbs = {1}, .nocb_nobypass_lim_per_jiffy = 0, .version = old ? "5.4" : "6.18"});
  if (old) {
    b.step(b.tree.call(CallbackKind::call_rcu, nullptr));
  } else {
    b.queue_ready(1);
  }
  CHECK(b.only(b.step(b.tree.barrier()), {"!lazy", "queued", "+group"}) == "queued");
}

}  // namespace rcusim::testing::barrier_test
