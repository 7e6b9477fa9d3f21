// rcu_read_unlock_special(), rcu_preempt_deferred_qs_irqrestore() and rcu_boost().
#include "core/tree/preempt.hpp"
#include "core/tree/boost.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::preempt_test {

using namespace tree;

namespace {

std::string unlock_as(TreeBench& b, const std::string& reader, CpuId cpu) {
  b.on(cpu, reader);
  return b.step(b.tree.read_unlock());
}

/// An unlock that has something to report, but is inside another region.
std::string defer(TreeBench& b) {
  b.tree.read_lock();
  b.current().special.need_qs = true;
  return b.step(b.tree.read_unlock());
}

const std::string by_softirq = "!deferred_qs softirq";
const std::string by_resched = "!deferred_qs need_resched";
const std::string by_interrupt = "!deferred_qs need_resched ipi:1";

}  // namespace

TEST_CASE_METHOD(TreeBench, "Only an outermost unlock with work to do leaves the fast path") {
  tree.read_lock();
  CHECK(step(tree.read_unlock()).empty());
  tree.read_lock();
  CHECK(defer(*this).empty());
  here().in_nmi = GENERATE(false, true);
  CHECK(step(tree.read_unlock()) == (here().in_nmi ? "" : "+irqs cpuqs -irqs"));
  CHECK(current().special.need_qs == here().in_nmi);
}

TEST_CASE_METHOD(TreeBench, "A reader on a CPU that has reported holds up only the next") {
  join_period();
  leaf0.qsmask = 0b01;
  preempt_reader("reader", 1);
  CHECK((last<event::PreemptTask>().gp_seq == 8 && !leaf0.has_blocking_readers()));
  CHECK(unlock_as(*this, "reader", 1) == "+irqs +leaf0 unlock_preempted_task -leaf0 -irqs");
  CHECK((leaf0.blkd_tasks.empty() && !current().special.any()));
}

TEST_CASE_METHOD(TreeBench, "The last blocked reader reports, to the leaf that lists it") {
  join_period();
  preempt_reader("first", 0);
  preempt_reader("second", 0);
  leaf0.qsmask = 0;
  CHECK(unlock_as(*this, "first", 1) == "+irqs +leaf0 unlock_preempted_task -leaf0 -irqs");
  CHECK(
      unlock_as(*this, "second", 2) ==
      "+irqs !reader_migrated +leaf0 unlock_preempted_task report -leaf0 +root report -root -irqs");
}

TEST_CASE_METHOD(TreeBench, "It makes an expedited report too, if the CPUs have made theirs") {
  begin_expedited();
  preempt_reader("reader", 1);
  const bool cpus_left = GENERATE(false, true);
  leaf0.expmask = cpus_left ? 0b01 : 0;
  CHECK(only(unlock_as(*this, "reader", 1), {"+l", "-l", "+r", "-r"}) ==
        (cpus_left ? "+leaf0 -leaf0" : "+leaf0 -leaf0 +leaf0 -leaf0 +root -root"));
}

TEST_CASE("An old kernel defers to the softirq where raising it wakes nobody, or once if pressed") {
  TreeBench b({.nohz_full = GENERATE(CpuList{}, CpuList{1})});
  const bool pressing = b.rdp.nohz_full;
  ++b.here().preempt_off;
  SECTION("with interrupts on") { CHECK(defer(b) == by_resched); }
  ++b.here().irqs_off;
  SECTION("in a handler") {
    ++b.here().interrupts;
    CHECK(defer(b) == by_softirq);
  }
  SECTION("with softirqs off") {
    b.disable_bh();
    CHECK(defer(b) == by_softirq);
  }
  SECTION("in a task") {
    CHECK(defer(b) == (pressing ? by_softirq : by_resched));
    CHECK(defer(b) == (pressing ? by_interrupt : by_resched));
  }
}

TEST_CASE("A later one does so in a handler, or if pressed with interrupts on") {
  TreeBench b({.nohz_full = {1}, .version = "6.18"});
  const bool pressing = GENERATE(false, true);
  if (pressing) b.begin_expedited();
  ++b.here().preempt_off;
  CHECK(defer(b) == (pressing ? by_softirq : by_resched));
  ++b.here().irqs_off;
  CHECK(defer(b) == (pressing ? by_interrupt : by_resched));
  CHECK(defer(b) == by_resched);
  b.deliver_ipi(1);
  CHECK(defer(b) == (pressing ? by_interrupt : by_resched));
  ++b.here().interrupts;
  CHECK(defer(b) == by_softirq);
}

TEST_CASE("Without the softirq, it is left to the scheduler even in a handler") {
  TreeBench b({.use_softirq = false, .version = "6.18"});
  b.here().interrupts = 1;
  b.here().irqs_off = 1;
  CHECK(defer(b) == by_resched);
}

TEST_CASE("A blocked reader is pressed by an expedited wait, by strictness or by boosting") {
  const auto [version, boost, strict, expedited, pressed] =
      GENERATE(table<std::string, bool, bool, bool, bool>({
          {"6.18", false, false, false, false},
          {"6.18", true, false, false, true},
          {"5.10", true, false, false, false},
          {"6.18", false, true, false, true},
          {"6.18", false, false, true, true},
      }));
  TreeBench b({.boost = boost, .version = version, .strict_grace_period = strict});
  Task& reader = b.preempt_reader("reader", 2);
  if (expedited) b.leaf1.blkd_tasks.exp_tasks = &reader;
  b.here().irqs_off = 1;
  CHECK(defer(b) == by_resched);
  CHECK(unlock_as(b, "reader", 1) == (pressed ? by_interrupt : by_resched));
  b.here().irqs_off = 0;
  b.here().preempt_off = 1;
  CHECK(defer(b) == (strict || expedited ? by_softirq : by_resched));
}

TEST_CASE("A strict kernel reports at every unlock, and presses one that is awaited") {
  TreeBench b({.preempt = GENERATE(Preemption::full, Preemption::none),
               .version = "6.18",
               .strict_grace_period = true,
               .rcu_unlock_delay = 7});
  b.join_period();
  b.tree.read_lock();
  SECTION("outside other regions") {
    CHECK(b.step(b.tree.read_unlock()) ==
          (b.rcu.preemptible
               ? "+irqs cpuqs +irqs !strict_report +leaf0 report -leaf0 -irqs spin:7 -irqs"
               : "+irqs !strict_report cpuqs +leaf0 report -leaf0 -irqs spin:7"));
  }
  SECTION("inside one") {
    ++b.here().preempt_off;
    CHECK(b.step(b.tree.read_unlock()) == (b.rcu.preemptible ? by_softirq : ""));
  }
}

TEST_CASE_METHOD(TreeBench, "A new grace period waits for readers on any leaf that it includes") {
  Task& reader = preempt_reader("reader", 1);
  leaf0.qsmaskinit = GENERATE(0, 1);
  leaf0.wait_blkd_tasks = GENERATE(false, true);
  const bool included = leaf0.qsmaskinit != 0 || leaf0.wait_blkd_tasks;
  const NodeGuard leaf = hold(leaf0);
  wait_for_blocked_readers(rcu, leaf0);
  CHECK(transcript() == (included ? "blocking_task" : ""));
  CHECK(leaf0.blkd_tasks.gp_tasks == (included ? &reader : nullptr));
}

TEST_CASE("Boosting begins when it is due, under overload, or at once for an expedited wait") {
  const std::string reason = GENERATE("none", "time", "overload", "strict", "expedited");
  TreeBench b({.boost = GENERATE(true, false),
               .version = "6.18",
               .strict_grace_period = reason == "strict"});
  reason == "expedited" ? b.begin_expedited() : b.join_period();
  b.preempt_reader("reader", 1);
  b.leaf0.qsmask = 0;
  b.leaf0.boost_time = b.jiffies() + (reason == "time" ? 0 : 1);
  b.rcu.cbovld = reason == "overload";
  const NodeGuard leaf = b.hold(b.leaf0);
  initiate_boost(b.rcu, b.leaf0);
  initiate_boost(b.rcu, b.leaf0);
  CHECK(b.transcript() == (b.config.boost && reason != "none" ? "start:rcub/1" : ""));
}

TEST_CASE("rcub lends each reader its priority until the unlock, and rests after eleven") {
  TreeBench b({.kthread_prio = 4, .boost = true});
  b.join_period();
  for (int i = 0; i < 12; ++i) b.preempt_reader("reader" + std::to_string(i), 1);
  NodeGuard leaf = b.hold(b.leaf0);
  initiate_boost(b.rcu, b.leaf0);
  leaf.unlock();
  b.transcript();
  for (int boosted = 0; boosted < 12; ++boosted) {
    if (boosted == 11) CHECK(b.run("rcub/1") == "sleep:2");
    REQUIRE(b.run("rcub/1") == "+leaf0 !boosted boost -leaf0 priority:4 sleep");
    CHECK(b.run("rcub/1") == "sleep");
    CHECK(b.only(unlock_as(b, b.leaf0.boosted->name, 1), {"deboost", "priority", "wake"}) ==
          "deboost priority:0 wake:rcub/1");
  }
  CHECK((b.run("rcub/1").empty() && b.leaf0.boost_kthread == nullptr));
}

TEST_CASE("rcub boosts nobody if the reader ends while it waits for the leaf") {
  TreeBench b({.boost = true});
  b.join_period();
  Task& reader = b.preempt_reader("reader", 1);
  NodeGuard leaf = b.hold(b.leaf0);
  initiate_boost(b.rcu, b.leaf0);
  leaf.unlock();
  b.transcript();
  b.before("+leaf0", [&] { b.leaf0.blkd_tasks.remove(reader); });
  CHECK(b.run("rcub/1") == "+leaf0 -leaf0");
}

TEST_CASE("A reader is listed where only the grace periods that it blocks will wait for it") {
  BlockedTasks list;
  std::array<Task, 3> tasks;
  auto& [expedited, normal, late] = tasks;
  list.add(expedited, false, true);
  list.add(normal, true, false);
  const bool blocks_both = GENERATE(false, true);
  list.add(late, blocks_both, true);
  CHECK((list.newest() == &normal && expedited.older_blocked == &late));
  list.remove(expedited);
  CHECK((list.exp_tasks == &late && list.gp_tasks == &normal));
}

}  // namespace rcusim::testing::preempt_test
