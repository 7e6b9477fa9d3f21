// Classic RCU, separate flavors, and hotplug without the buffering pass.
#include "core/ancestors/immediate_hotplug.hpp"
#include "core/make_rcu.hpp"
#include "tests/steps/stepper.hpp"

namespace rcusim::testing::ancestors_test {

namespace {

/// Two CPUs, both busy.
struct AncestorBench : Stepper {
  explicit AncestorBench(KernelConfig kernel)
      : Stepper(2), config(std::move(kernel)), rcu(make_rcu(*this, config, {2, 2})) {
    for (const CpuId cpu : {0, 1}) {
      on(cpu);
      step(rcu->eqs_exit());
    }
  }

  std::string call(CpuId cpu) {
    on(cpu);
    return step(rcu->call(CallbackKind::call_rcu, nullptr));
  }
  std::string tick(CpuId cpu, bool user = true) {
    on(cpu);
    return step(rcu->tick(user));
  }
  /// The tasklet, after a tick in user mode and without its first words.
  std::string tasklet(CpuId cpu) {
    tick(cpu);
    const std::string words = step(rcu->softirq());
    REQUIRE(words.starts_with("cost:pass pause"));
    return words.substr(std::min(words.size(), std::string("cost:pass pause ").size()));
  }
  Jiffies next_tick() {
    step(rcu->needs_cpu());
    return answer;
  }

  const KernelConfig config;
  std::unique_ptr<Rcu> rcu;
};

}  // namespace

TEST_CASE("In 2004 a callback waits for one batch, whose line every CPU reads as it changes") {
  AncestorBench b({.rcu = Algorithm::classic_2004, .initial_gp_seq = 0});
  CHECK(b.tick(1).empty());
  CHECK(b.call(1) == "cost:call pause queued enqueue");
  CHECK(b.tick(1) == "softirq");
  CHECK(b.tasklet(1) == "+lock request:1 write start start:1 accelerate -lock cpustart");
  CHECK(b.last<event::GracePeriod>().gp_seq == 1);
  b.on(0);
  CHECK(b.step(b.rcu->softirq()) == "cost:pass read pause cpustart");
  CHECK(b.tick(1, false) == "read softirq");
  CHECK(b.step(b.rcu->softirq()) == "cost:pass pause");
  b.call(1);
  CHECK(b.tasklet(1) == "cpuqs +lock quiet:1 -lock");
  CHECK(b.tick(1).empty());
  CHECK(b.tasklet(0) == "cpuqs +lock quiet:1 end:1 end write -lock");
  CHECK(b.tasklet(1) ==
        "advance extract +lock request:2 write start start:2 accelerate -lock cpustart " + invoked);
  CHECK((b.last<event::GracePeriod>().gp_seq == 5 && b.last<event::ClassicBatch>().waiting == 2));
  b.call(1);
  CHECK(b.last<event::CallbackQueued>().qlen == 2);
}

TEST_CASE("A request during a batch is for the next, which starts as that one ends") {
  AncestorBench b({.rcu = Algorithm::classic_2004});
  b.call(1);
  b.tasklet(1);
  b.call(0);
  CHECK(b.tasklet(0) == "+lock request:2 accelerate -lock cpustart");
  b.tasklet(1);
  CHECK(b.tasklet(0) == "cpuqs +lock quiet:1 end:1 end write write start start:2 -lock");
}

TEST_CASE("In 2002 a lone callback waits for two") {
  AncestorBench b({.rcu = Algorithm::classic_2002});
  b.call(1);
  CHECK(b.tasklet(1) == "+lock request:2 start start:1 accelerate -lock cpustart");
  CHECK(b.tasklet(0) == "cpustart");
  CHECK(b.tasklet(0) == "cpuqs +lock quiet:1 -lock");
  CHECK(b.tasklet(0).empty());
  CHECK(b.tasklet(1) == "cpuqs +lock quiet:1 end:1 end start start:2 -lock");
  for (const CpuId cpu : {0, 1}) CHECK(b.tasklet(cpu) == "cpustart");
  b.tasklet(0);
  CHECK(b.tasklet(1) == "cpuqs +lock quiet:2 end:2 end -lock");
  CHECK(b.tasklet(1) == "advance extract " + invoked);
}

TEST_CASE("Classic RCU counts a switch, user mode, or a tick straight from idle as quiescent") {
  AncestorBench b({.rcu = GENERATE(Algorithm::classic_2002, Algorithm::classic_2004)});
  b.call(1);
  b.tasklet(1);
  const bool idle = GENERATE(false, true);
  const int handlers = GENERATE(1, 2);
  const bool switches = GENERATE(false, true);
  b.on(1, idle ? "idle" : "");
  b.step(b.rcu->irq_enter(true));
  b.step(b.rcu->irq_exit(true));
  for (int i = 0; i < handlers; ++i) b.step(b.rcu->irq_enter(false));
  b.step(b.rcu->tick(false));
  if (switches) b.step(b.rcu->context_switch());
  CHECK(b.only(b.step(b.rcu->softirq()), {"cpuqs"}) ==
        (switches || (idle && handlers == 1) ? "cpuqs" : ""));
}

TEST_CASE(
    "A batch leaves out a CPU whose tick is stopped, and one that it waits for keeps its own") {
  AncestorBench b({.rcu = GENERATE(Algorithm::classic_2002, Algorithm::classic_2004)});
  b.on(0);
  CHECK((b.step(b.rcu->needs_cpu()) == "write" && b.answer == forever));
  const bool wakes = GENERATE(false, true);
  if (wakes) {
    CHECK(b.step(b.rcu->irq_enter(false)) == "write");
    CHECK(b.step(b.rcu->eqs_exit()).empty());
  }
  b.call(1);
  b.tasklet(1);
  CHECK(b.last<event::ClassicBatch>().waiting == (wakes ? 2 : 1));
  if (!wakes) return;
  b.tasklet(1);
  CHECK(b.next_tick() == 0);
  b.on(0);
  CHECK(b.next_tick() == 0);
}

TEST_CASE("A dead CPU is reported for and its callbacks start over, and it returns with no debt") {
  AncestorBench b({.rcu = GENERATE(Algorithm::classic_2002, Algorithm::classic_2004)});
  b.call(1);
  b.tasklet(1);
  b.step(b.rcu->cpu_dying());
  b.on(0);
  CHECK(b.step(b.rcu->cpu_dead(1)) == "+lock quiet:1 merge merge -lock");
  CHECK(b.step(b.rcu->cpu_dead(1)) == "+lock -lock");
  b.tasklet(0);
  b.tasklet(0);
  CHECK(b.last<event::ClassicBatch>().waiting == 1);
  b.step(b.rcu->cpu_preparing(1));
  b.on(1);
  b.step(b.rcu->cpu_starting());
  b.tasklet(0);
  b.tasklet(0);
  b.call(1);
  CHECK(b.only(b.tasklet(1), {"cpu"}) == "cpustart");
  CHECK(b.last<event::ClassicBatch>().waiting == 2);
}

TEST_CASE("With separate flavors, rcu_bh alone finds a tick in the kernel quiescent") {
  const bool preemptible = GENERATE(false, true);
  AncestorBench b(
      {.flavors = Flavors::separate, .preempt = preemptible ? Preemption::full : Preemption::none});
  CHECK(b.rcu->sibling(Flavor::preempt).flavor() ==
        (preemptible ? Flavor::preempt : Flavor::sched));
  CHECK(b.rcu->sibling(Flavor::bh).flavor() == Flavor::bh);
  b.rcu->read_lock();
  b.here().bh_off = GENERATE(0, 1);
  CHECK(b.tick(1, false) == (b.here().bh_off == 0 ? "cpuqs" : ""));
}

TEST_CASE("Each flavor has its say about idle, around one step of the counter") {
  AncestorBench b({.flavors = Flavors::separate, .fast_no_hz = true});
  Rcu& bh = b.rcu->sibling(Flavor::bh);
  const auto steps = [&](Routine<> routine) {
    b.pass(1);
    return b.only(b.step(std::move(routine)), {"Acc", "write", "softirq"});
  };
  CHECK(b.next_tick() == forever);
  b.step(b.rcu->sibling(Flavor::sched).call(CallbackKind::call_rcu, nullptr));
  CHECK(b.next_tick() == 4);
  auto& list = dynamic_cast<tree::Tree&>(bh).state().this_cpu().cblist;
  list.entrain(b.callbacks().make(CallbackKind::call_rcu, nullptr));
  const bool nmi = GENERATE(false, true);
  CHECK(steps(b.rcu->irq_enter(nmi)).empty());
  CHECK(steps(b.rcu->irq_exit(nmi)).empty());
  CHECK(steps(b.rcu->eqs_enter()) == "AccWaitCB write");
  CHECK(steps(b.rcu->irq_enter(nmi)) == (nmi ? "write" : "write softirq"));
  CHECK(steps(b.rcu->irq_exit(nmi)) == (nmi ? "write" : "AccWaitCB write"));
  CHECK(steps(b.rcu->eqs_exit()) == "write softirq");
}

TEST_CASE("Each flavor boots its own kthreads, and can force the tick") {
  AncestorBench b(
      {.flavors = Flavors::separate, .nohz_full = {1}, .rcu_nocb_poll = true, .version = "5.10"});
  b.rcu->boot();
  CHECK(b.transcript() == "start:rcuog/1 start:rcuog/1 start:rcuog/1");
  b.rcu->request_urgent_qs(1);
  CHECK(b.only(b.step(b.rcu->irq_enter(false)), {"!"}) == "!forced_tick");
}

TEST_CASE("Immediate hotplug changes the tree under onofflock, and its callbacks start over") {
  Stepper b(4);
  const KernelConfig config{.fanout = 2, .fanout_leaf = 2};
  ancestors::ImmediateHotplug hotplug(b, config, {4, 4});
  tree::State& rcu = hotplug.state();
  for (tree::Node& node : rcu.nodes) node.qsmask = node.qsmaskinit;
  rcu.cpus[2].cblist.entrain(b.callbacks().make(CallbackKind::call_rcu, nullptr));
  CHECK(b.step(hotplug.cpu_dead(2)) == "+lock report -lock merge merge");
  CHECK(rcu.cpus[1].cblist.has_unassigned());
  CHECK(b.step(hotplug.cpu_dead(3)) == "+lock +lock -lock report -lock +lock report -lock");
  CHECK((rcu.root().qsmaskinit == 0b01 && rcu.nodes[2].qsmaskinitnext == 0));
  b.on(0);
  REQUIRE(rcu.onofflock->try_lock());
  b.on(1);
  CHECK(b.step(hotplug.cpu_preparing(3)).ends_with("cpuonl -lock sleep"));
  rcu.onofflock->unlock();
  b.run("task1");
  CHECK((rcu.root().qsmaskinit == 0b11 && rcu.nodes[2].qsmaskinit == 0b10));
}

TEST_CASE("A Classic wait is a callback that wakes its task") {
  AncestorBench b({.rcu = Algorithm::classic_2004});
  CHECK(b.step(b.rcu->synchronize()) == "cost:call pause queued enqueue sleep");
}

TEST_CASE("Classic RCU boots with every tick stopped, unless ticks never stop") {
  Stepper b(2);
  const KernelConfig config{.rcu = Algorithm::classic_2004,
                            .nohz = GENERATE(Nohz::idle, Nohz::off)};
  const std::unique_ptr<Rcu> rcu = make_rcu(b, config, {2, 2});
  CHECK(b.step(rcu->eqs_exit()) == (config.nohz == Nohz::idle ? "write" : ""));
}

}  // namespace rcusim::testing::ancestors_test
