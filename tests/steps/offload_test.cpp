// call_rcu() on an offloaded CPU: rcu_nocb_try_bypass() and __call_rcu_nocb_wake().
#include "core/tree/offload.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::offload_test {

using namespace tree;

namespace {

/// Without the words that every call has.
std::string call(TreeBench& b, CallbackKind kind = CallbackKind::call_rcu) {
  const std::string all = b.step(b.tree.call(kind, nullptr));
  const std::string before = "cost:call pause +irqs ";
  const std::string after = " -irqs";
  REQUIRE((all.starts_with(before) && all.ends_with(after)));
  return all.substr(before.size(), all.size() - before.size() - after.size());
}

std::string hurry(TreeBench& b) { return call(b, CallbackKind::call_rcu_hurry); }

KernelConfig lazy_kernel() {
  return {.qhimark = 4,
          .rcu_nocbs = {1},
          .version = "6.18",
          .enable_rcu_lazy = true,
          .jiffies_lazy_flush = 20};
}

const std::string bypassed = "!bypass_used queued";
const std::string held_back = "!bypass_used !lazy_queued queued";
const std::string flushed = "!bypass_flush flush";

}  // namespace

TEST_CASE("The first callback wakes rcuog after unlocking, and the second wakes nobody") {
  TreeBench b({.rcu_nocbs = {1}});
  CHECK(call(b) ==
        "+list FirstQ queued enqueue -list +group DoWake -group start:rcuog/1 WakeEmpty");
  CHECK(b.rdp.qlen_last_fqs_check == 1);
  CHECK(call(b) == "+list queued enqueue WakeNot -list");
}

TEST_CASE("Nobody wakes a polling rcuog, which runs from boot") {
  TreeBench b({.rcu_nocbs = {1}, .rcu_nocb_poll = GENERATE(true, false)});
  b.tree.boot();
  CHECK(b.transcript() == (b.config.rcu_nocb_poll ? "start:rcuog/1" : ""));
  if (!b.config.rcu_nocb_poll) return;
  CHECK(call(b) == "+list FirstQ queued enqueue WakeNotPoll -list");
  CHECK(call(b) == "+list queued enqueue WakeNotPoll -list");
}

TEST_CASE("Calls beyond the rate take the bypass list, and a jiffy earns the rate back") {
  TreeBench b({.rcu_nocbs = {1}, .nocb_nobypass_lim_per_jiffy = 2});
  call(b);
  CHECK(call(b) == "+list queued enqueue WakeNot -list");
  CHECK(call(b) == bypassed + " FirstBQ +list FirstBQnoWake -list");
  CHECK(call(b) == bypassed);
  b.pass(1);
  CHECK(call(b) == "+list " + flushed + " queued enqueue WakeNot -list");
  CHECK(call(b) == bypassed + " FirstBQ +list FirstBQnoWake -list");
}

TEST_CASE("A bypass list's first callback wakes an rcuog that has nothing pending") {
  TreeBench b({.rcu_nocbs = {1}, .nocb_nobypass_lim_per_jiffy = 0});
  CHECK(call(b) ==
        bypassed + " FirstBQ +list FirstBQwake -list +group DoWake -group start:rcuog/1 WakeEmpty");
}

TEST_CASE("A bypass list is turned over after a jiffy or at qhimark") {
  const bool old = GENERATE(true, false);
  TreeBench b({.qhimark = 3,
               .rcu_nocbs = {1},
               .nocb_nobypass_lim_per_jiffy = 0,
               .version = old ? "5.4" : "6.18"});
  call(b);
  CHECK(call(b) == bypassed);
  SECTION("by age") { b.pass(1); }
  SECTION("by size") { CHECK(call(b) == bypassed); }
  CHECK(call(b) ==
        "+list " + flushed + ' ' + bypassed + " -list" + (old ? "" : " +group -group WakeEmpty"));
  CHECK((b.rdp.nocb->bypass.size == 1 && b.rdp.nocb->bypass_first == b.jiffies()));
}

TEST_CASE("If rcuog has flushed it meanwhile, the callback just begins the next") {
  TreeBench b({.rcu_nocbs = {1}, .nocb_nobypass_lim_per_jiffy = 0});
  call(b);
  b.pass(1);
  b.before("+list", [&] { b.rdp.cblist.append(std::exchange(b.rdp.nocb->bypass, {})); });
  CHECK(call(b) == "+list -list " + bypassed + " FirstBQ +list FirstBQnoWake -list");
}

TEST_CASE("A flooding CPU helps to advance its list, once a jiffy and only in a grace period") {
  TreeBench b({.qhimark = 1, .rcu_nocbs = {1}, .nocb_nobypass_lim_per_jiffy = 0});
  const auto help = [&] { return b.only(call(b), {"try", "busy", "advance", "-leaf"}); };
  b.queue_waiting(1);
  call(b);
  b.begin_period();
  CHECK(help().empty());
  b.end_period();
  CHECK(help().empty());
  b.begin_period();
  CHECK(help().empty());
  b.pass(1);
  SECTION("if the leaf is free") { CHECK(help() == "try:leaf0 advance -leaf0"); }
  SECTION("and not if it is busy") {
    b.trylocks_fail = true;
    CHECK(help() == "busy:leaf0");
  }
  SECTION("or the grace period has just ended") {
    b.before("try:leaf0", [&] { b.end_period(); });
    CHECK(help() == "try:leaf0 -leaf0");
  }
}

TEST_CASE("Each further qhimark callbacks force a wakeup, unless rcuo or a timer is at work") {
  const auto [version, forced, spared] = GENERATE(table<std::string, std::string, std::string>({
      {"5.4", "timer:1 WakeOvfIsDeferred -list", "-list"},
      {"6.1", "-list +group timer:1 WakeOvfIsDeferred -group", "WakeNot -list"},
      {"6.12.121", "WakeNot -list", "WakeNot -list"},
  }));
  TreeBench b({.qhimark = 3, .rcu_nocbs = {1}, .version = version});
  OffloadedCpu& nocb = *b.rdp.nocb;
  const bool ready = GENERATE(false, true);
  const bool reminded = GENERATE(false, true);
  nocb.nocb_cb_sleep = GENERATE(true, false);
  ready ? b.queue_ready(1) : b.queue(1);
  b.queue(1);
  CHECK(call(b) == "+list queued enqueue WakeNot -list");
  if (reminded) (version == "5.4" ? nocb.group->bypass_timer : nocb.group->timer).cpu = 0;
  CHECK(call(b) == "+list queued enqueue !nocb_overflow " +
                       (reminded || (ready && !nocb.nocb_cb_sleep) ? spared : forced));
  CHECK(b.rdp.qlen_last_fqs_check == 4);
}

TEST_CASE("Such a CPU helps to advance too") {
  TreeBench b({.qhimark = 1, .rcu_nocbs = {1}});
  b.queue_waiting(1);
  b.begin_period();
  b.end_period();
  b.begin_period();
  CHECK(b.only(call(b), {"!", "advance"}) == "!nocb_overflow advance");
}

TEST_CASE("Lazy callbacks wait in the bypass list, and only the first sets the timer") {
  TreeBench b(lazy_kernel());
  CHECK(call(b) == held_back + " FirstBQ +list FirstBQwake -list +group timer:20 WakeLazy -group");
  b.pass(20);
  CHECK(call(b) == held_back);
  b.pass(1);
  CHECK(b.only(call(b), {"!", "flush", "Wake"}) ==
        "!bypass_used !lazy_queued !lazy_expired " + flushed + " WakeEmpty");
  CHECK((b.rdp.nocb->bypass.empty() && b.rdp.nocb->lazy_len == 0));
}

TEST_CASE("They go on their way at qhimark, which is no expiry") {
  TreeBench b(lazy_kernel());
  for (int i = 0; i < 4; ++i) call(b);
  CHECK(b.only(call(b), {"!lazy_expired", "flush"}) == "flush");
}

TEST_CASE("A hurried callback takes them along") {
  KernelConfig kernel = lazy_kernel();
  const bool flooding = GENERATE(false, true);
  if (flooding) kernel.nocb_nobypass_lim_per_jiffy = 0;
  TreeBench b(kernel);
  call(b);
  CHECK(hurry(b) == (flooding ? bypassed + " !lazy_hurried +list FirstBQwake"
                              : "+list FirstQ !bypass_flush !lazy_hurried flush queued enqueue") +
                        " -list +group timer_off DoWake -group start:rcuog/0 WakeEmpty");
  if (!flooding) return;
  CHECK(hurry(b) == bypassed);
  b.pass(21);
  CHECK(b.only(hurry(b), {"!lazy", "flush"}) == "flush");
}

TEST_CASE("So does memory pressure, which does not wait for the mutex") {
  TreeBench b(lazy_kernel());
  CHECK(b.step(b.tree.shrink()).empty());
  call(b);
  SECTION("if it is free") {
    CHECK(b.step(b.tree.shrink()) ==
          "+list " + flushed + " -list +group timer_off DoWake -group start:rcuog/0 !lazy_shrunk");
    CHECK(b.rcu.offloading.nocb_mutex.try_lock());
  }
  SECTION("if it is not") {
    REQUIRE(b.rcu.offloading.nocb_mutex.try_lock());
    CHECK(b.step(b.tree.shrink()).empty());
  }
  SECTION("if they go while it waits for the list") {
    b.before("+list", [&] { b.rdp.nocb->lazy_len = 0; });
    CHECK(b.step(b.tree.shrink()) == "+list -list");
  }
}

}  // namespace rcusim::testing::offload_test
