// The algorithms, stepped by hand through the worked examples of their documentation.
#include "core/classic/classic_2002.hpp"
#include "core/tree/tree.hpp"
#include "tests/core/fake_platform.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;
using testing::FakePlatform;

TEST_CASE("Five nested interrupts from idle give a nesting of nine, and step the counter twice") {
  FakePlatform platform(1);
  tree::Dynticks dynticks(platform, 1, 64);
  const std::uint32_t asleep = dynticks.snapshot(0);
  for (int i = 0; i < 5; ++i) dynticks.irq_enter();
  CHECK(dynticks.of(0).dynticks_nmi_nesting == 9);
  CHECK_FALSE(tree::Dynticks::shows_eqs(dynticks.snapshot(0)));
  for (int i = 0; i < 4; ++i) dynticks.irq_exit();
  CHECK(dynticks.interrupted_eqs());
  dynticks.irq_exit();
  CHECK(tree::Dynticks::shows_eqs(dynticks.snapshot(0)));
  CHECK(dynticks.snapshot(0) == asleep + 4);
}

TEST_CASE("An interrupt on a busy CPU leaves its counter alone") {
  FakePlatform platform(1);
  tree::Dynticks dynticks(platform, 1, 64);
  dynticks.eqs_exit();
  const std::uint32_t busy = dynticks.snapshot(0);
  dynticks.irq_enter();
  CHECK(dynticks.of(0).dynticks_nmi_nesting == 0x4000000000000002);
  dynticks.irq_exit();
  CHECK(dynticks.snapshot(0) == busy);
}

TEST_CASE("T1 blocks both grace periods, T2 only the normal one and T3 neither") {
  tree::BlockedTasks list;
  std::array<Task, 3> tasks;
  auto& [t1, t2, t3] = tasks;
  list.add(t1, false, false);
  list.exp_tasks = list.newest();
  list.add(t2, false, false);
  list.gp_tasks = list.newest();
  list.add(t3, false, false);
  CHECK((list.newest() == &t3 && t3.older_blocked == &t2 && t2.older_blocked == &t1));
  CHECK((list.gp_tasks == &t2 && list.exp_tasks == &t1));

  list.remove(t2);
  CHECK((list.gp_tasks == &t1 && list.exp_tasks == &t1));
  list.remove(t1);
  CHECK((list.gp_tasks == nullptr && list.exp_tasks == nullptr && list.newest() == &t3));
}

TEST_CASE("Wherever a reader is listed, each grace period that it blocks waits for it") {
  const auto reaches = [](const Task* from, const Task& task) {
    while (from != nullptr && from != &task) from = from->older_blocked;
    return from != nullptr;
  };
  for (int cases = 0; cases < 1024; ++cases) {
    tree::BlockedTasks list;
    std::array<Task, 5> tasks;
    const auto blocks = [cases](int task, int kind) {
      return (cases >> (2 * task + kind) & 1) != 0;
    };
    for (int i = 0; i < 5; ++i) list.add(tasks[i], blocks(i, 0), blocks(i, 1));
    bool waited_for = true;
    for (int i = 0; i < 5; ++i) {
      waited_for &= !blocks(i, 0) || reaches(list.gp_tasks, tasks[i]);
      waited_for &= !blocks(i, 1) || reaches(list.exp_tasks, tasks[i]);
    }
    CAPTURE(cases);
    REQUIRE(waited_for);
  }
}

TEST_CASE("A grace period waits for a preempted reader after every CPU has reported") {
  FakePlatform platform(4);
  const KernelConfig config{.fanout = 2, .fanout_leaf = 2};
  tree::Tree rcu(platform, config, {4, 4});
  std::array<Task, 4> users;
  Task reader;
  const auto tick_everywhere = [&] {
    for (CpuId cpu = 0; cpu < 4; ++cpu) {
      platform.on(cpu, &users[cpu]);
      platform.tick(rcu, true);
    }
    platform.run_kthreads();
  };
  platform.on(3, &reader);
  rcu.read_lock();
  (void)rcu.context_switch();
  platform.on(1, &users[1]);
  (void)rcu.call(CallbackKind::call_rcu, nullptr);

  for (int i = 0; i < 5; ++i) tick_everywhere();
  const auto& nodes = rcu.state().nodes;
  CHECK(nodes[2].qsmask == 0);
  CHECK(nodes[2].blkd_tasks.gp_tasks == &reader);
  CHECK(nodes[0].qsmask == 0b10);
  CHECK(platform.seen<event::InvokeCallback>().empty());

  platform.on(0, &reader);
  (void)rcu.read_unlock();
  CHECK(nodes[0].qsmask == 0);
  platform.run_kthreads();
  tick_everywhere();
  CHECK(platform.seen<event::InvokeCallback>().size() == 1);
  CHECK(platform.broken_invariants.empty());
}

TEST_CASE("On four CPUs, the first callback under the RCU of 2002 waits for an extra batch") {
  FakePlatform platform(4);
  const KernelConfig config{.nohz = Nohz::off};
  classic::Classic2002 rcu(platform, config, {4, 4});
  const auto tick = [&](std::initializer_list<CpuId> cpus) {
    for (const CpuId cpu : cpus) {
      platform.on(cpu);
      platform.tick(rcu, true);
    }
  };
  const auto waiting = [&] { return platform.seen<event::ClassicBatch>().back().waiting; };
  (void)rcu.call(CallbackKind::call_rcu, nullptr);

  tick({0, 1, 2, 3});  // CPU 0 starts batch 1, and each CPU samples its qsctr.
  CHECK((rcu.curbatch() == 1 && rcu.maxbatch() == 2 && waiting() == 4));
  tick({0, 1, 2});
  CHECK((rcu.curbatch() == 1 && waiting() == 1));
  tick({3});
  CHECK((rcu.curbatch() == 2 && waiting() == 4));
  tick({0, 1, 2, 3, 0, 1, 2, 3});
  CHECK(platform.seen<event::InvokeCallback>().empty());
  CHECK((rcu.curbatch() == 3 && rcu.maxbatch() == 2 && waiting() == 0));
  tick({0});
  CHECK(platform.seen<event::InvokeCallback>().size() == 1);
}
