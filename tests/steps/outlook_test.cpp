// Which ticks may be skipped, and what a run that gives up says it was waiting for.
#include "core/tree/outlook.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::outlook_test {

using namespace tree;

namespace {

/// In jiffies from now. A tick that is due matters at 0.
Jiffies quiet_for(TreeBench& b, bool user = false) {
  return b.tree.next_tick_that_matters(user) - b.jiffies();
}

constexpr Jiffies until_a_stall = 5249;

}  // namespace

TEST_CASE_METHOD(TreeBench, "Anything that a tick would act on makes the next one matter") {
  rdp.cpu_no_qs = false;
  CHECK(quiet_for(*this) == until_a_stall);
  const std::array flags{&rdp.gpwrap, &rdp.rcu_urgent_qs, &current().rcu_tasks_holdout,
                         &current().special.deferred_qs, &rdp.cpu_no_qs};
  *flags.at(GENERATE(0, 1, 2, 3, 4)) = true;
  CHECK(quiet_for(*this) == 0);
}

TEST_CASE("A quiescent state that is owed matters only where a tick could record it") {
  const bool preemptible = GENERATE(true, false);
  const bool later = GENERATE(true, false);
  const bool user = GENERATE(true, false);
  const bool preempt_off = !user && GENERATE(true, false);
  TreeBench b({.preempt = preemptible ? Preemption::full : Preemption::none,
               .version = later ? "6.18" : "5.4",
               .preempt_count = true});
  b.here().preempt_off = preempt_off ? 1 : 0;
  const bool records = user || ((preemptible || later) && !preempt_off);
  CHECK(quiet_for(b, user) == (records ? 0 : until_a_stall));
  b.rdp.exp_deferred_qs = true;
  CHECK(quiet_for(b, user) == 0);
}

TEST_CASE("Otherwise the next that matters is just before a stall, or before a reader is asked") {
  TreeBench b({.rcu_cpu_stall_suppress = GENERATE(false, true)});
  b.join_period();
  b.pass(10);
  const bool in_reader = GENERATE(false, true);
  b.rdp.core_needs_qs = GENERATE(true, false);
  ++(in_reader ? b.current().rcu_read_lock_nesting : b.here().preempt_off);
  const Jiffies to_stall = until_a_stall - (b.config.rcu_cpu_stall_suppress ? 0 : 10);
  CHECK(quiet_for(b) == (in_reader && b.rdp.core_needs_qs ? 239 : to_stall));
}

TEST_CASE("No tick is skipped that watches what others change without the leaf") {
  const auto quiet = [](const KernelConfig& kernel, CpuId cpu, int callbacks) {
    TreeBench b(kernel);
    b.on(cpu);
    b.rcu.cpus[cpu].cpu_no_qs = false;
    if (callbacks != 0) b.queue_waiting(cpu, callbacks);
    return quiet_for(b) != 0;
  };
  CHECK_FALSE(quiet({.rcu_kick_kthreads = true}, 1, 0));
  CHECK(quiet({}, 1, 1));
  CHECK(quiet({.rcu_nocbs = {1}}, 1, 0));
  CHECK_FALSE(quiet({.rcu_nocbs = {1}}, 1, 1));
  CHECK(quiet({.rcu_nocbs = {1}, .version = "6.18"}, 1, 1));
  CHECK_FALSE(quiet({.rcu_nocbs = {1}, .version = "6.18"}, 0, 0));
  CHECK(quiet({.rcu_nocbs = {1}, .version = "6.18"}, 2, 0));
}

TEST_CASE_METHOD(TreeBench,
                 "New callbacks can wait for the end of a grace period that the CPU knows of") {
  const bool knows = GENERATE(true, false);
  knows ? join_period() : void(rcu.gp_seq = 1);
  rcu.jiffies_stall = jiffies() + 100;
  rdp.cpu_no_qs = rdp.core_needs_qs = false;
  queue(1);
  CHECK(quiet_for(*this) == (knows ? 99 : 0));
}

TEST_CASE("The holdup names CPUs, readers, and whoever has callbacks") {
  TreeBench b({.rcu_nocbs = {2, 3}});
  CHECK(b.tree.holdup().kthread_overdue == 0);
  b.join_period();
  Task& normal = b.preempt_reader("normal", 1);
  b.leaf1.qsmask = 0;
  b.leaf1.expmask = 0b10;
  Task& expedited = b.preempt_reader("expedited", 3);
  b.queue(0);
  b.on(2);
  b.step(b.tree.call(CallbackKind::call_rcu, nullptr));
  b.pass(6);
  const Holdup holdup = b.tree.holdup();
  CHECK((holdup.cpus == CpuList{0, 1, 3} && holdup.cpus_with_callbacks == CpuList{0}));
  CHECK(holdup.readers == std::vector<const Task*>{&normal, &expedited});
  CHECK((holdup.offload_kthreads.size() == 1 && holdup.kthread_overdue == 6));
}

}  // namespace rcusim::testing::outlook_test
