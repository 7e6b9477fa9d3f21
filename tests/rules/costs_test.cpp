// What the core pays for. One cost is made far larger than the rest, so that the time between two
// events counts how often it was paid.
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

constexpr Nanos dear = microseconds(200);

Recording with_dear(const std::string& cost, Load load) {
  load.top += R"("drain": "20s")";
  return Recording(load, {{"machine.costs." + cost, "200us"}});
}

std::int64_t times_paid(Nanos from, Nanos to) { return (to - from + dear / 2) / dear; }

/// Five callbacks from CPU 1, of each kind and by each path that they can take.
Load five_callbacks() {
  const auto [step, kernel] = GENERATE(table<std::string, std::string>({
      {"call_rcu", ""},
      {"call_rcu", R"("rcu_nocbs": "1")"},
      {"call_rcu", R"("rcu": "classic-2004")"},
      {"kfree_rcu", R"("version": "6.18")"},
      {"kfree_rcu", R"("version": "6.18", "rcu_min_cached_objs": 0)"},
      {"call_rcu_tasks", ""},
      {"call_srcu", ""},
  }));
  return {.tasks = R"({"cpus": 1, "start": "1ms", "steps": [{")" + step + R"(": 5}]})",
          .kernel = kernel};
}

}  // namespace

TEST_CASE("Queueing a callback of any kind is paid for once") {
  const Load load = five_callbacks();
  CAPTURE(load.json());
  const auto queued = with_dear("call_rcu", load).all<event::CallbackQueued>([](const auto& call) {
    return call.what != "wakeme";
  });
  CHECK(times_paid(milliseconds(1), queued.at(0).t) == 1);
  CHECK(times_paid(queued.at(0).t, queued.at(4).t) == 4);
}

TEST_CASE("So is invoking one, and interrupts are on meanwhile") {
  const Load load = five_callbacks();
  CAPTURE(load.json());
  const Recording run = with_dear("callback", load);
  CHECK(run.summary.cpus.rcu_irqs_off_ns.max < dear.count);
  const auto invoked = run.all<event::InvokeCallback>(
      [](const auto& call) { return call.what != "wakeme" && call.what != "rcu_work"; });
  REQUIRE(invoked.size() == 5);
  CHECK(times_paid(invoked.front().t, invoked.back().t) == 4);
}

TEST_CASE("A wait with nothing to wait for still takes the time of a call") {
  const auto [step, kernel] = GENERATE(table<std::string, std::string>({
      {"rcu_barrier", ""},
      {"srcu_barrier", ""},
      {"kvfree_rcu_barrier", R"("version": "6.18")"},
      {"rcu_barrier_tasks", R"("version": "6.18")"},
      {"synchronize_rcu", R"("preempt": "none")"},
  }));
  CAPTURE(step);
  const auto wait = with_dear("call_rcu", {.tasks = R"({"steps": [")" + step + R"("]})",
                                           .kernel = kernel,
                                           .machine = R"("cpus": 1)"})
                        .all<event::Wait>();
  CHECK(times_paid(wait.at(0).t, wait.at(1).t) == 1);
}

TEST_CASE("A pass of the core is paid for before its callbacks run") {
  const std::string kernel = GENERATE("", R"("rcu": "classic-2004")");
  const Recording run = with_dear(
      "softirq",
      {.tasks = R"({"cpus": 1, "steps": [{"call_rcu": 1}, {"user": "50ms"}]})", .kernel = kernel});
  CHECK(run.summary.cpus.rcu_ns >= dear * 2);
}

// rcu_pending() reads rcu_state.gp_seq and the leaf's gp_seq, both of which the kthread has just
// written. note_gp_changes() then takes the leaf's lock, and with it the line for writing.
TEST_CASE("A CPU fetches the global sequence number and its leaf to notice a grace period") {
  const Recording run = with_dear("same_socket", {.tasks = R"(
      {"cpus": 0, "start": "1ms", "steps": ["synchronize_rcu"]},
      {"cpus": 1, "steps": [{"user": "30ms"}]})",
                                                  .machine = R"("cpus": 2)"});
  const Nanos noticed =
      run.all<event::GracePeriod>([](const auto& e) { return e.cpu == 1 && e.what == "cpustart"; })
          .at(0)
          .t;
  const auto ticks =
      run.all<event::Tick>([&](const auto& e) { return e.cpu == 1 && e.t < noticed; });
  CHECK(times_paid(ticks.back().t, noticed) == 2);
}

// dyntick_save_progress_counter() and sync_rcu_exp_select_node_cpus() read each CPU's counter.
TEST_CASE("Looking for idle CPUs costs a transfer for each") {
  const std::string step = GENERATE("synchronize_rcu", "synchronize_rcu_expedited");
  const auto time_in_rcu = [&](int cpus) {
    return with_dear("same_socket", {.tasks = R"({"steps": [")" + step + R"("]})",
                                     .kernel = R"("version": "6.1", "hz": 100)",
                                     .machine = R"("cpus": )" + std::to_string(cpus)})
        .summary.cpus.rcu_ns;
  };
  CAPTURE(step);
  CHECK(times_paid(time_in_rcu(4), time_in_rcu(9)) == 5);
}

// srcu_barrier() takes the lock of each possible CPU's list, or in the small form of one.
TEST_CASE("An SRCU barrier holds one lock for each list") {
  const auto [version, lists] = GENERATE(table<std::string, int>({{"5.4", 4}, {"6.18", 1}}));
  const auto wait =
      with_dear("lock_hold", {.tasks = R"({"steps": ["srcu_barrier", "srcu_barrier"]})",
                              .kernel = R"("version": ")" + version + '"'})
          .all<event::Wait>();
  CHECK(times_paid(wait.at(1).t, wait.at(3).t) == lists);
}

// srcu_schedule_cbs_snp() queues one work item after another.
TEST_CASE("The end of an expedited SRCU grace period wakes its CPUs one by one") {
  const Recording run = with_dear("wakeup", {.tasks = R"(
      {"cpus": 0, "steps": [{"srcu_read": "5ms"}]},
      {"cpus": 1, "start": "1ms", "steps": ["synchronize_srcu_expedited"]},
      {"cpus": "2-5", "start": "2ms", "steps": ["synchronize_srcu_expedited"]})",
                                             .machine = R"("cpus": 6)"});
  const auto invoked = run.all<event::InvokeCallback>([](const auto& e) { return e.cpu >= 2; });
  REQUIRE(invoked.size() == 4);
  CHECK(times_paid(invoked.front().t, invoked.back().t) == 3);
}

// srcu_readers_unlock_idx() reads the counters of the possible CPUs, and no others.
TEST_CASE("The first SRCU sum fetches one line from each other CPU") {
  const Recording run = with_dear("same_socket", {.tasks = R"({"steps": ["synchronize_srcu"]})"});
  CHECK(times_paid(run.first<event::GracePeriod>("scan1").t,
                   run.first<event::GracePeriod>("drained").t) == 3);
}
