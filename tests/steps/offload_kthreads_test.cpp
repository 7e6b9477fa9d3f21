// nocb_gp_wait(), nocb_cb_wait(), and switching a CPU's offloading at run time.
#include "core/tree/offload_kthreads.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::offload_kthreads_test {

using namespace tree;

namespace {

/// CPUs 0 to 3 are one group, whose rcuog has started and is asleep.
struct GroupBench : TreeBench {
  explicit GroupBench(KernelConfig kernel) : TreeBench(in_one_group(std::move(kernel))) {
    wake_nocb_gp_kthread(rcu, group);
    transcript();
    run_rcuog();
  }

  static KernelConfig in_one_group(KernelConfig kernel) {
    kernel.rcu_nocb_gp_stride = 4;
    if (kernel.rcu_nocbs.empty()) kernel.rcu_nocbs = {1};
    return kernel;
  }
  std::string run_rcuog() { return run(group.kthread->name); }
  std::string survey() {
    group.nocb_gp_sleep = false;
    return run_rcuog();
  }
  void call(CpuId cpu, CallbackKind kind = CallbackKind::call_rcu) {
    on(cpu);
    step(tree.call(kind, nullptr));
  }

  OffloadGroup& group = rcu.offload_groups.front();
};

const std::string next_pass = "resched +group -group Check +list ";

}  // namespace

TEST_CASE("rcuog asks for a grace period, waits for it, and hands over to rcuo") {
  GroupBench b({});
  CHECK(b.run_rcuog() == "sleep");
  b.queue(1);
  CHECK(b.survey() == "EndSleep " + next_pass + "+leaf0 accelerate " + requested +
                          " AccWaitCB -leaf0 NeedWaitGP -list wake:gp StartWait sleep");
  CHECK((b.group.awaits_gp && b.leaf0.nocb_gp_waiters.size() == 1));
  b.begin_period();
  CHECK(b.run_rcuog() == "sleep");
  CHECK(b.survey() == "EndWait " + next_pass + "NeedWaitGP -list StartWait sleep");
  b.end_period();
  CHECK(b.run_rcuog() ==
        "EndWait " + next_pass + "+leaf0 advance -leaf0 -list start:rcuop/1 Sleep sleep");
  CHECK((!b.group.awaits_gp && b.leaf0.nocb_gp_waiters.empty()));
  CHECK(b.survey() == "EndSleep " + next_pass + "-list Sleep sleep");
  CHECK(b.run("rcuop/1") ==
        "write +list batch_start extract -list " + invoked +
            " bh_on resched +list batch_end:1 -list bh_on +list CBSleep -list sleep");
  CHECK(b.run("rcuop/1") == "sleep");
}

TEST_CASE("rcuo advances the list itself, and goes on while callbacks are ready") {
  GroupBench b({});
  b.queue_ready(1);
  b.survey();
  b.queue_waiting(1);
  b.queue(1);
  b.begin_period();
  b.end_period();
  b.trylocks_fail = GENERATE(false, true);
  CHECK_THAT(b.run("rcuop/1"),
             contains(b.trylocks_fail
                          ? "bh_on +list busy:leaf0 CBSleep -list sleep"
                          : "bh_on +list try:leaf0 advance accelerate " + requested +
                                " AccWaitCB -leaf0 -list wake:gp resched write +list batch_start"));
}

TEST_CASE("It waits on the leaf of the soonest grace period, and of equals on the last") {
  GroupBench b({.rcu_nocbs = {0, 2}});
  const CpuId later = GENERATE(no_cpu, 0, 2);
  for (const CpuId cpu : {0, 2}) {
    b.queue(cpu);
    b.rcu.cpus[cpu].cblist.accelerate(cpu == later ? 8 : 4, b.rcu.seq);
  }
  b.survey();
  const auto wait = b.last<event::FutureGracePeriod>();
  CHECK((wait.gp_seq_req == 4 && wait.grplo == (later == 2 ? 0 : 2)));
}

TEST_CASE("It flushes a bypass list after two jiffies, and until then reminds itself") {
  const bool old = GENERATE(true, false);
  GroupBench b({.nocb_nobypass_lim_per_jiffy = 0, .version = old ? "5.4" : "6.18"});
  const std::vector<std::string> words{"!", "Bypass", "flush", "timer", "Wake"};
  b.rdp.nocb->bypass_first = b.jiffies();
  CHECK(b.only(b.survey(), words).empty());
  b.call(1);
  b.pass(1);
  CHECK(b.only(b.survey(), words) ==
        (old ? "Bypass timer:2" : "Bypass timer:2 WakeBypassIsDeferred"));
  b.pass(1);
  CHECK(b.only(b.survey(), words) == "timer_off !bypass_flush flush");
}

TEST_CASE("Or sooner, if it has more than twice qhimark") {
  GroupBench b({.qhimark = 2});
  const int size = GENERATE(4, 5);
  b.rdp.nocb->bypass_first = b.jiffies();
  for (int i = 0; i < size; ++i) {
    b.rdp.nocb->bypass.push(b.callbacks().make(CallbackKind::call_rcu, nullptr));
  }
  CHECK(b.only(b.survey(), {"Bypass", "flush"}) == (size == 4 ? "Bypass" : "flush"));
}

TEST_CASE("A lazy list keeps its whole time, and gives way to a flood's reminder") {
  GroupBench b({.rcu_nocbs = {0, 1, 2},
                .nocb_nobypass_lim_per_jiffy = 0,
                .version = "6.18",
                .enable_rcu_lazy = true,
                .jiffies_lazy_flush = 20});
  const auto survey = [&] { return b.only(b.survey(), {"!", "Lazy", "Bypass", "timer:", "Wake"}); };
  b.call(1);
  b.pass(20);
  SECTION("alone") {
    CHECK(survey() == "Lazy timer:20 WakeLazyIsDeferred");
    b.pass(1);
    CHECK(survey() == "!bypass_flush !lazy_expired");
  }
  SECTION("beside a flood") {
    b.call(GENERATE(0, 2), CallbackKind::call_rcu_hurry);
    CHECK(survey().ends_with("timer:2 WakeBypassIsDeferred"));
  }
}

TEST_CASE("A polling rcuog makes a pass each jiffy, with no group lock and no reminder") {
  GroupBench b({.rcu_nocb_poll = true, .nocb_nobypass_lim_per_jiffy = 0});
  b.call(1);
  CHECK(b.run_rcuog() == "resched Check +list Bypass -list sleep:1");
  b.queue_ready(1);
  CHECK(b.run_rcuog() == "resched Check +list Bypass -list start:rcuop/1 Poll sleep:1");
}

TEST_CASE("The kthreads' priorities and CPUs depend on the version") {
  const auto [version, boosted, rt, rcuog, rcuo] =
      GENERATE(table<std::string, bool, bool, int, int>({
          {"5.4", false, false, 0, 0},
          {"6.18", false, false, 3, 0},
          {"6.18", true, false, 3, 3},
          {"6.18", false, true, 3, 3},
      }));
  GroupBench b(
      {.kthread_prio = 3, .version = version, .preempt_rt = rt, .nocb_cpu_cb_boost = boosted});
  b.queue_ready(1);
  b.survey();
  CHECK(b.kthreads.at(b.group.kthread->name).priority == rcuog);
  CHECK(b.kthreads.at("rcuop/1").priority == rcuo);
  CHECK(b.kthreads.at("rcuop/1").on_isolated_cpus == (version == "5.4"));
}

TEST_CASE("Only some CPUs can be switched, and which depends on the version") {
  const auto [version, cpu, online, allowed] = GENERATE(table<std::string, CpuId, bool, bool>({
      {"5.4", 1, true, false},
      {"5.15", 1, true, true},
      {"5.15", 1, false, false},
      {"5.15", 2, true, false},
      {"6.1", 2, true, true},
      {"6.1", 3, true, false},
      {"6.18", 2, true, false},
      {"6.18", 2, false, true},
  }));
  GroupBench b({.nohz_full = {3}, .version = version});
  if (!online) b.offline = {cpu};
  const bool offloaded = b.rcu.cpus[cpu].nocb != nullptr;
  CHECK((b.step(b.tree.set_offloaded(cpu, offloaded)) == "+hotplug -hotplug" && b.answer == 1));
  CHECK((b.step(b.tree.set_offloaded(cpu, !offloaded)) ==
         "+hotplug !offload_refused ToggleRefused -hotplug") == !allowed);
  CHECK(b.rcu.offloading.nocb_mutex.try_lock() == !allowed);
}

TEST_CASE("An online CPU hands its list over itself, between batches, and then rcuog takes it on") {
  GroupBench b({.rcu_nocb_poll = GENERATE(false, true), .version = "6.1"});
  CpuData& joiner = b.rcu.cpus[2];
  joiner.cblist.admit({});
  CHECK(b.step(b.tree.set_offloaded(2, true)) == "+hotplug start:kworker/2 sleep");
  CHECK(b.run("kworker/2") == "+list -list sleep:1");
  joiner.cblist.retire(1, 0);
  CHECK(b.run("kworker/2") == "+list Offload -list wake:task1");
  CHECK(b.run("task1") == "+group -group wake:rcuog/0 sleep");
  CHECK(b.only(b.run_rcuog(), {"wake", "Check"}) == "wake:task1 Check Check");
  CHECK((b.run("task1") == "!offloaded -hotplug" && b.answer == 1 && joiner.nocb != nullptr));
}

TEST_CASE("To take it back, rcuog lets go, rcuo parks, and the CPU catches up with its leaf") {
  GroupBench b({.blimit = 1,
                .rcu_nocb_poll = GENERATE(false, true),
                .nocb_nobypass_lim_per_jiffy = 0,
                .version = "6.1"});
  b.queue_ready(1);
  b.survey();
  b.queue_waiting(1);
  b.call(1);
  CHECK(b.step(b.tree.set_offloaded(1, false)) == "+hotplug +group -group wake:rcuog/0 sleep");
  CHECK(b.run_rcuog().ends_with("+group wake:task1 -group Sleep sleep"));
  CHECK(b.run("task1") == "sleep");
  CHECK(b.rdp.nocb->parking);
  CHECK(b.run("rcuop/1").ends_with("CBSleep -list wake:task1 sleep"));
  CHECK(b.run("task1") == "start:kworker/1 sleep");
  const bool ended = GENERATE(false, true);
  b.queue_waiting(1);
  b.begin_period();
  if (ended) b.end_period();
  CHECK(b.run("kworker/1") ==
        "+list !bypass_flush flush " +
            (ended ? "+leaf0 advance accelerate " + requested + " AccWaitCB -leaf0 wake:gp " : "") +
            "Deoffload -list wake:task1");
  CHECK((b.run("task1") == "!deoffloaded -hotplug" && b.rdp.nocb == nullptr));
  CHECK(b.rcu.offloaded.front().switcher == nullptr);
  b.step(b.tree.set_offloaded(1, true));
  b.run("kworker/1");
  CHECK((b.rdp.nocb == &b.rcu.offloaded.front() && !b.rdp.nocb->parking));
}

TEST_CASE("An offline CPU's list is emptied first, by a barrier if that needs no hotplug lock") {
  const bool by_barrier = GENERATE(true, false);
  GroupBench b({.version = "6.18",
                .behaviours = {{"barrier_without_hotplug_lock", by_barrier}},
                .enable_rcu_lazy = true});
  b.call(1);
  b.on(0);
  b.offline = {1};
  b.leaf0.qsmaskinitnext = 0b01;
  CHECK(b.only(b.step(b.tree.set_offloaded(1, false)), {"Inc1", "flush", "sleep"}) ==
        (by_barrier ? "Inc1 flush sleep" : "flush sleep"));
  CHECK(b.group.change == nullptr);
}

TEST_CASE("A parking rcuo sleeps after its batch, whatever is ready") {
  GroupBench b({});
  b.queue_ready(1);
  b.survey();
  b.rdp.nocb->parking = true;
  b.before("bh_on", [&] { b.queue_ready(1); });
  CHECK(b.run("rcuop/1").ends_with("+list CBSleep -list sleep"));
}

}  // namespace rcusim::testing::offload_kthreads_test
