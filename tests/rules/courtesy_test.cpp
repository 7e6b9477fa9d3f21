// What keeps RCU from hogging a CPU or from dawdling. None of it bears on safety, so no checker
// would miss it.
#include "tests/support/recording.hpp"

using namespace rcusim;
using namespace rcusim::test;

// rcu_do_batch() in rcuo, kfree_rcu_work() and rcu_tasks_invoke_cbs() call cond_resched().
TEST_CASE("Kthreads that invoke many callbacks let a task in, even without preemption") {
  const auto [step, kernel] = GENERATE(table<std::string, std::string>({
      {"call_rcu", R"("rcu_nocbs": "0")"},
      {"call_rcu_tasks", ""},
      {"kfree_rcu", R"("rcu_min_cached_objs": 0)"},
  }));
  CAPTURE(step);
  const Recording run({.tasks = R"({"steps": [{")" + step + R"(": 50}]},
      {"name": "urgent", "priority": 9, "loop": "forever", "steps": [{"sleep": "5ms"}]})",
                       .kernel = R"("version": "5.15", "preempt": "none", )" + kernel,
                       .machine = R"("cpus": 2, "costs": {"callback": "1ms"})",
                       .top = R"("duration": "600ms")"});
  REQUIRE(run.summary.callbacks.invoked >= 50);
  const auto gaps = run.gaps(run.runs_of("urgent"));
  CHECK(*std::ranges::max_element(gaps) <= 2);
}

// wake_nocb_gp_defer(): only a lazy callback may have the long delay.
TEST_CASE("A deferred wakeup that nobody delivers is made by a timer of one jiffy") {
  const std::string version = GENERATE("5.4", "6.18");
  const Recording run({.tasks = R"({"cpus": 3, "start": "1ms", "steps": [
                          {"irqs_off": [{"call_rcu": 1}]}, {"kernel": "50ms"}]})",
                       .kernel = R"("rcu_nocbs": "2-3", "version": ")" + version + '"'});
  const Nanos deferred = run.first<event::NocbWake>("WakeEmptyIsDeferred").t;
  CHECK(run.in_jiffies(run.first<event::NocbWake>("DoWake").t - deferred) <= 2);
}

// do_nocb_deferred_wakeup() from rcu_eqs_enter() or do_idle().
TEST_CASE("A CPU delivers its deferred wakeup as it goes idle, and cancels the timer") {
  const std::string version = GENERATE("5.4", "6.18");
  const Recording run(
      {.tasks = R"({"cpus": 3, "start": "1ms", "steps": [{"irqs_off": [{"call_rcu": 1}]}]})",
       .kernel = R"("rcu_nocbs": "2-3", "version": ")" + version + '"',
       .top = R"("duration": "100ms")"});
  const Nanos deferred = run.first<event::NocbWake>("WakeEmptyIsDeferred").t;
  CHECK(run.first<event::NocbWake>("DeferredWake").t - deferred < microseconds(20));
  CHECK(run.all<event::NocbWake>("Timer").empty());
  CHECK(run.probe("deferred_wakeup_timer") == 0);
}

// rcu_report_qs_rsp() and rcu_nocb_gp_cleanup() wake their sleepers, who need wait for no timer.
TEST_CASE("The last report brings cleanup at once, and cleanup the offloaded callbacks") {
  const Recording run({.tasks = R"({"cpus": "0-3", "steps": [{"user": "60ms"}]},
                                   {"cpus": 1, "start": "1ms", "steps": [{"call_rcu": 1}]})",
                       .kernel = R"("rcu_nocbs": "1", "jiffies_till_first_fqs": 100)",
                       .top = R"("duration": "60ms")"});
  const Nanos start = run.first<event::GracePeriod>("start").t;
  CHECK(start - run.first<event::GracePeriod>("newreq").t < microseconds(50));
  const Nanos quiet =
      run.all<event::QuiescentStateReport>([](const auto& e) { return e.qsmask.value == 0; })
          .at(0)
          .t;
  CHECK(run.all<event::InvokeCallback>().at(0).t - quiet < microseconds(50));
}

// rcu_gp_slow(): every 3 * delay * nodes grace periods.
TEST_CASE("Each delay knob slows one grace period in three times the delay and the nodes") {
  const auto [knob, from, to] = GENERATE(table<std::string, std::string, std::string>({
      {"gp_preinit_delay", "start", "fqswait"},
      {"gp_init_delay", "start", "fqswait"},
      {"gp_cleanup_delay", "fqsend", "end"},
  }));
  const Recording run({.tasks = R"({"cpus": 1, "loop": 12, "steps": ["synchronize_rcu"]})",
                       .kernel = R"("initial_gp_seq": 0, ")" + knob + R"(": 2)"});
  std::vector<GpSeq> slowed;
  Nanos began;
  for (const auto& e : run.all<event::GracePeriod>()) {
    if (e.what.text() == from) began = e.t;
    if (e.what.text() == to && e.gp_seq < 48 && run.in_jiffies(e.t - began) == 3)
      slowed.push_back(e.gp_seq);
    if (e.what.text() == to) began = seconds(100);
  }
  CAPTURE(knob);
  CHECK(slowed == std::vector<GpSeq>{1, 25});
}

// rcu_initiate_boost() and rcu_boost_kthread().
TEST_CASE("Readers are boosted after boost_delay, and rcub rests after eleven in a row") {
  std::string tasks = R"({"cpus": 2, "start": "50ms", "steps": ["synchronize_rcu"]},
      {"cpus": 1, "start": "40ms", "priority": 20, "steps": [{"user": "400ms"}]})";
  // Each preempts the one before it inside its reader.
  for (int reader = 1; reader <= 13; ++reader) {
    const std::string rank = std::to_string(reader);
    tasks += R"(, {"cpus": 1, "priority": )" + rank + R"(, "start": ")" +
             std::to_string(39'000 + 50 * reader) + R"(us", "steps": [{"read": "500us"}]})";
  }
  const Recording run(
      {.tasks = tasks, .kernel = R"("boost": true, "boost_delay": 100, "kthread_prio": 30)"});
  const auto boosts = run.all<event::Boost>("boost");
  REQUIRE(boosts.size() == 13);
  CHECK_THAT(run.in_jiffies(boosts[0].t - run.first<event::GracePeriod>("start").t),
             between(25, 27));
  const auto gaps = run.gaps(boosts);
  CHECK(std::ranges::count(gaps, 0) == 11);
  CHECK_THAT(gaps[10], between(2, 4));
}

// rcu_read_unlock_special() does not leave an awaited report to the next tick.
TEST_CASE("An expedited wait ends soon after the region around a reader's unlock") {
  const std::string version = GENERATE("5.4", "6.18");
  const std::string core = GENERATE("true", "false");
  const auto [disable, enable] =
      GENERATE(table<std::string, std::string>({{"preempt_disable", "preempt_enable"},
                                                {"local_bh_disable", "local_bh_enable"},
                                                {"local_irq_disable", "local_irq_enable"}}));
  CAPTURE(version, core, disable);
  const Recording run(
      {.tasks = R"({"cpus": 1, "start": "11ms", "steps": ["synchronize_rcu_expedited"]},
          {"cpus": 2, "start": "10500us", "steps": ["rcu_read_lock", {"kernel": "1ms"}, ")" +
                disable + R"(", "rcu_read_unlock", {"kernel": "1ms"}, ")" + enable +
                R"(", {"kernel": "30ms"}]})",
       .kernel = R"("hz": 100, "version": ")" + version + R"(", "use_softirq": )" + core});
  CHECK_THAT(in_ms(run.summary.waits.synchronize_rcu_expedited.max), between(1.5, 1.6));
}

// rcutree_migrate_callbacks() advances the dead CPU's list first, and asks for what is left.
TEST_CASE("An heir asks for a grace period for the callbacks that it adopts") {
  const Recording run({.tasks = R"({"cpus": 3, "loop": "forever",
                                    "steps": [{"call_rcu": 1}, {"kernel": "100us"}]},
                                   {"steps": [{"offline": 3}]})",
                       .top = R"("drain": "1s")"});
  const auto merged = run.all<event::Segcb>([](const auto& e) { return e.op == "merge"; });
  REQUIRE(merged.size() == 2);
  CHECK(merged[1].len[static_cast<std::size_t>(Segment::next)] > 0);
  const auto accelerated = run.all<event::Segcb>([&](const auto& e) {
    return e.op == "accelerate" && e.owner == merged[1].owner && e.t >= merged[1].t;
  });
  CHECK(accelerated.at(0).t - merged[1].t < microseconds(5));
}

// Until Linux 4.0, rcu_gp_init() and the hotplug code excluded each other with onoff_mutex.
TEST_CASE("Under immediate hotplug no CPU joins the tree during initialization") {
  const Recording run({.tasks = R"({"cpus": 1, "loop": "forever", "steps": ["synchronize_rcu"]},
      {"loop": 8, "steps": [{"offline": 3}, {"sleep": {"uniform": ["0ms", "9ms"]}}, {"online": 3}]})",
                       .kernel = R"("hotplug": "immediate", "fanout_leaf": 2)",
                       .machine = R"("cpus": 32, "costs": {"lock_hold": "400us"})"});
  REQUIRE(run.summary.hotplug.offline == 8);
  const auto inits = run.all<event::GracePeriodInit>();
  const auto arrivals = run.all<event::Hotplug>("arriving");
  const auto arrived = run.all<event::Hotplug>("online");
  int held_back = 0;
  for (std::size_t root = 0; root + 16 < inits.size(); root += 17) {
    for (std::size_t i = 0; i < arrivals.size(); ++i) {
      if (arrivals[i].t < inits[root].t || arrivals[i].t > inits[root + 16].t) continue;
      CHECK(arrived[i].t > inits[root + 16].t);
      ++held_back;
    }
  }
  CHECK(held_back > 0);
}

// check_holdout_task(): any one of its reasons releases a task that is runnable at every look.
TEST_CASE("A Tasks holdout is released by a moment's sleep, or by a tick in user mode") {
  const std::string steps = GENERATE(R"({"kernel": "30ms"}, {"sleep": "20us"})",
                                     R"({"kernel": "20ms"}, {"user": "10ms"})");
  const Recording run({.tasks = R"({"cpus": 1, "start": "1ms", "steps": ["synchronize_rcu_tasks"]},
                                   {"cpus": 2, "loop": 30, "steps": [)" +
                                steps + "]}"});
  const auto scans = run.all<event::TasksGracePeriod>("scan");
  CAPTURE(steps);
  REQUIRE(scans.size() == 2);
  CHECK(scans[0].holdouts == 1);
}
