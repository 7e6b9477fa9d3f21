// rcu_needs_cpu(), rcu_prepare_for_idle() and rcu_cleanup_after_idle().
#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::idle_test {

using namespace tree;

namespace {

Jiffies next_tick(TreeBench& b) {
  b.step(b.tree.needs_cpu());
  return b.answer;
}

void finish_a_period(TreeBench& b) {
  b.begin_period();
  b.end_period();
}

}  // namespace

TEST_CASE("A CPU needs its tick for callbacks that it must invoke itself") {
  TreeBench b({.rcu_nocbs = GENERATE(CpuList{}, CpuList{1})});
  CHECK(next_tick(b) == forever);
  b.queue(1);
  CHECK(next_tick(b) == (b.rdp.nocb != nullptr ? forever : 0));
}

TEST_CASE("Four things force the tick of a nohz_full CPU that is not idle") {
  TreeBench b({.nohz_full = GENERATE(CpuList{}, CpuList{1})});
  CHECK(next_tick(b) == forever);
  const std::array reasons{&b.rdp.rcu_forced_tick, &b.rdp.rcu_forced_tick_exp,
                           &b.rcu.hotplug_wants_ticks, &b.current().rcu_wants_tick};
  *reasons.at(GENERATE(0, 1, 2, 3)) = true;
  CHECK(next_tick(b) == (b.rdp.nohz_full ? 0 : forever));
  b.here().idle = true;
  CHECK(next_tick(b) == forever);
}

TEST_CASE("With fast_no_hz it naps for the delay, rounded up to a multiple of that") {
  TreeBench b({.fast_no_hz = true});
  b.queue(1);
  const auto [phase, nap] = GENERATE(table<Jiffies, Jiffies>({{0, 4}, {1, 7}, {3, 5}}));
  b.pass(phase);
  CHECK(next_tick(b) == nap);
}

TEST_CASE("If all its callbacks are lazy, an old kernel naps to a whole second of its own") {
  const auto [version, delay, nap] = GENERATE(table<std::string, Jiffies, Jiffies>({
      {"5.4", 250 + 58, 247},
      {"5.4", 250 + 59, 497},
      {"5.4", 10, 10},
      {"5.10", 250, 4},
  }));
  TreeBench b({.fast_no_hz = true, .rcu_idle_lazy_gp_delay = delay, .version = version});
  b.queue(1, 1, CallbackKind::kfree_rcu);
  CHECK((next_tick(b) == nap && b.rdp.all_lazy));
}

TEST_CASE("Before a nap it looks for an end once a jiffy, and stays up for ready callbacks") {
  TreeBench b({.fast_no_hz = true});
  b.queue_waiting(1);
  b.begin_period();
  CHECK(b.step(b.tree.needs_cpu()).empty());
  b.end_period();
  CHECK(b.step(b.tree.needs_cpu()).empty());
  b.pass(1);
  CHECK(b.step(b.tree.needs_cpu()) ==
        "+irqs try:leaf0 advance cpuend cpustart -leaf0 -irqs softirq");
  CHECK(b.answer == 0);
  b.pass(1);
  finish_a_period(b);
  CHECK(b.step(b.tree.needs_cpu()) == "softirq");
}

TEST_CASE("It accelerates its callbacks on the way to idle, once a jiffy") {
  TreeBench b({.nohz = GENERATE(Nohz::idle, Nohz::off),
               .fast_no_hz = GENERATE(true, false),
               .rcu_nocbs = GENERATE(CpuList{}, CpuList{1})});
  const auto through_idle = [&] {
    std::string entry = b.step(b.tree.eqs_enter());
    b.step(b.tree.eqs_exit());
    return entry;
  };
  CHECK(through_idle() == "Start write");
  b.queue(1);
  const bool acts = b.config.nohz == Nohz::idle && b.config.fast_no_hz && b.rdp.nocb == nullptr;
  CHECK(through_idle() ==
        (acts ? "+leaf0 accelerate " + requested + " AccWaitCB -leaf0 wake:gp " : "") +
            "Start write");
  CHECK(through_idle() == "Start write");
}

TEST_CASE("Leaving idle, or an interrupt from it, advances them, but an NMI does not") {
  const bool fast = GENERATE(true, false);
  TreeBench b({.fast_no_hz = fast});
  b.queue_ready(1);
  b.queue(1);
  CHECK(b.step(b.tree.irq_enter(false)) == "++=");
  CHECK(b.step(b.tree.irq_exit(false)) == "--=");
  b.go_idle(1);
  CHECK(b.step(b.tree.irq_enter(true)) == "write Endirq");
  CHECK(b.step(b.tree.irq_exit(true)) == "Startirq write");
  CHECK(b.step(b.tree.irq_enter(false)) == (fast ? "write Endirq softirq" : "write Endirq"));
  CHECK(b.only(b.step(b.tree.irq_exit(false)), {"accelerate", "Startirq"}) ==
        (fast ? "accelerate Startirq" : "Startirq"));
  b.pass(1);
  CHECK(b.step(b.tree.eqs_exit()) == (fast ? "write End softirq" : "write End"));
}

TEST_CASE("What a CPU has put off is done before RCU stops watching it") {
  TreeBench b({.fast_no_hz = true, .rcu_nocbs = GENERATE(CpuList{}, CpuList{1})});
  const bool offloaded = b.rdp.nocb != nullptr;
  b.here().irqs_off = 1;
  b.step(b.tree.call(CallbackKind::call_rcu, nullptr));
  b.current().special.deferred_qs = !offloaded;
  CHECK(b.only(b.step(b.tree.eqs_enter()), {"DeferredWake", "accelerate", "+irqs", "write"}) ==
        (offloaded ? "DeferredWake write" : "accelerate +irqs write"));
}

TEST_CASE("The special bit can be set only in idle, and only where the counter has one") {
  const bool old = GENERATE(true, false);
  TreeBench b({.version = old ? "5.4" : "5.15"});
  CHECK_FALSE(b.tree.request_work_on_return(1));
  b.go_idle(1);
  CHECK((b.tree.request_work_on_return(1) == old && b.transcript() == "write"));
  CHECK(b.step(b.tree.eqs_exit()) == (old ? "write !special_bit Special write End" : "write End"));
  b.go_idle(1);
  CHECK(b.step(b.tree.eqs_exit()) == "write End");
}

TEST_CASE("A later scan samples a counter by a read, which is free until it changes") {
  TreeBench b({.version = "6.18"});
  const std::uint32_t first = b.rcu.dynticks.snapshot(1);
  CHECK((b.rcu.dynticks.snapshot(1) == first && b.transcript() == "read"));
  b.rcu.dynticks.momentary_idle();
  CHECK((b.rcu.dynticks.snapshot(1) == first + 4 && b.transcript() == "write read"));
  CHECK(b.rcu.dynticks.of(3).line.last_user == 3);
}

}  // namespace rcusim::testing::idle_test
