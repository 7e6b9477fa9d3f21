// wake_nocb_gp(), wake_nocb_gp_defer() and do_nocb_deferred_wakeup().
#include "core/tree/offload_wakeup.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::offload_wakeup_test {

using namespace tree;

namespace {

std::string defer(TreeBench& b, DeferredWake how) {
  return b.step(defer_nocb_wakeup(b.rcu, b.hold(*b.rdp.nocb), how, "reason"));
}

std::string wake(TreeBench& b, bool force) {
  return b.step(wake_nocb_gp(b.rcu, b.hold(*b.rdp.nocb), force));
}

}  // namespace

TEST_CASE("An rcuog that has a pass to make is woken again only by force") {
  TreeBench b({.rcu_nocbs = {1}});
  CHECK(wake(b, false) == "-list +group DoWake -group start:rcuog/1");
  CHECK(wake(b, false) == "-list +group -group");
  CHECK(wake(b, true) == "-list +group DoWake -group wake:rcuog/1");
}

TEST_CASE("A later rcuog is left to finish its wait for a grace period") {
  const bool old = GENERATE(true, false);
  TreeBench b({.rcu_nocbs = {1}, .version = old ? "6.1" : "6.18"});
  b.rdp.nocb->group->awaits_gp = true;
  CHECK(b.only(wake(b, false), {"start"}) == (old ? "start:rcuog/0" : ""));
}

TEST_CASE("An old kernel keeps a deferred wakeup with the CPU, under one timer") {
  TreeBench b({.rcu_nocbs = {1}});
  b.rdp.nocb->group->nocb_gp_sleep = false;
  const bool forced = GENERATE(false, true);
  CHECK(defer(b, forced ? DeferredWake::force : DeferredWake::wake) == "timer:1 reason -list");
  CHECK(defer(b, DeferredWake::wake) == "reason -list");
  const std::string delivery = std::string("-list +group ") +
                               (forced ? "DoWake -group start:rcuog/1" : "-group") +
                               " DeferredWake";
  SECTION("which delivers it") {
    CHECK(b.fire_timer() == "!deferred_wakeup_timer +list " + delivery);
  }
  SECTION("unless the tick comes first") {
    CHECK(b.only(b.step(b.tree.tick(true)), {"softirq"}) == "softirq");
    CHECK(b.step(b.tree.softirq()) == "cost:pass +list timer_off " + delivery);
  }
  SECTION("or the end of a handler") {
    CHECK(b.step(b.tree.resuming_eqs()) == "+list timer_off " + delivery);
  }
  SECTION("or a direct wakeup") {
    CHECK(wake(b, false) == "timer_off -list +group -group");
    CHECK(b.step(deliver_deferred_wakeup(b.rcu, b.rdp)) == "+list -list");
  }
  CHECK_FALSE(has_deferred_wakeup(b.rcu, b.rdp));
}

TEST_CASE("A group's one timer serves the most pressing of its reasons") {
  using enum DeferredWake;
  const auto [before, how, timer, after] =
      GENERATE(table<DeferredWake, DeferredWake, std::string, DeferredWake>({
          {none, wake, "timer:1 ", wake},
          {none, lazy, "timer:2500 ", lazy},
          {none, bypass, "timer:2 ", bypass},
          {wake, wake, "", wake},
          {wake, force, "", force},
          {force, wake, "", force},
          {wake, lazy, "", wake},
          {wake, bypass, "timer:2 ", bypass},
          {lazy, wake, "timer:1 ", wake},
          {lazy, lazy, "timer:1 ", lazy},
          {bypass, lazy, "timer:1 ", lazy},
          {bypass, force, "timer:1 ", force},
      }));
  TreeBench b({.rcu_nocbs = {1}, .version = "6.18"});
  b.rdp.nocb->group->defer_wakeup = before;
  CHECK(defer(b, how) == "-list +group " + timer + "reason -group");
  CHECK(b.rdp.nocb->group->defer_wakeup == after);
}

TEST_CASE("The timer delivers any of them, and a CPU only a prompt one") {
  using enum DeferredWake;
  const auto [how, probe] = GENERATE(table<DeferredWake, std::string>({
      {wake, "!deferred_wakeup_timer "},
      {force, "!deferred_wakeup_timer "},
      {bypass, "!bypass_timer "},
      {lazy, ""},
  }));
  TreeBench b({.rcu_nocbs = {1}, .version = "6.18"});
  b.rdp.nocb->group->nocb_gp_sleep = false;
  defer(b, how);
  const std::string delivery =
      std::string(how == force ? "DoWake -group start:rcuog/0" : "-group") + " DeferredWake";
  SECTION("the timer") {
    CHECK(b.fire_timer() == "Timer +group " + probe + delivery);
    CHECK(b.step(deliver_deferred_wakeup(b.rcu, b.rdp)) == "+group -group");
  }
  SECTION("a CPU") {
    CHECK(b.step(deliver_deferred_wakeup(b.rcu, b.rdp)) ==
          (is_prompt(how) ? "+group timer_off " + delivery : "+group -group"));
  }
  SECTION("nobody, if rcuog has made a pass as the timer fires") {
    b.before("+group", [&] { b.rdp.nocb->group->defer_wakeup = none; });
    CHECK(b.fire_timer() == "Timer +group -group");
  }
}

TEST_CASE("An old kernel's bypass reminder has its own timer, which acts as a first callback") {
  TreeBench b({.rcu_nocbs = {1}});
  OffloadGroup& group = *b.rdp.nocb->group;
  CHECK(b.step(set_bypass_reminder(b.rcu, group, DeferredWake::bypass)) == "timer:2");
  b.queue(1, 3);
  SECTION("when it fires") {
    CHECK(b.fire_timer() ==
          "!bypass_timer Timer +list -list +group DoWake -group start:rcuog/1 WakeEmpty");
    CHECK(b.rdp.qlen_last_fqs_check == 3);
  }
  SECTION("unless a pass comes first") {
    cancel_reminders(b.rcu, b.hold(group));
    CHECK(b.transcript() == "timer_off -group");
  }
  SECTION("or the group has emptied") {
    group.members.clear();
    CHECK(b.fire_timer() == "!bypass_timer Timer");
  }
}

}  // namespace rcusim::testing::offload_wakeup_test
