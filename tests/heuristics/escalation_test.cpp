// How a grace period of Linux 5.4 leans on a CPU that does not report: rcu_implicit_dynticks_qs().
// S is jiffies_till_sched_qs. Scans come two jiffies apart here, so a threshold is acted on up to
// two jiffies after it has passed.
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// One wait, while CPU 2 repeats these steps in a kernel that is not preemptible.
Load wait_against(const std::string& steps, const std::string& kernel = "") {
  return {.tasks = R"({"cpus": 1, "start": "1ms", "steps": ["synchronize_rcu"]},
                      {"cpus": 2, "loop": "forever", "steps": [)" +
                   steps + "]}",
          .kernel = R"("preempt": "none", )" + kernel};
}

constexpr const char* polite_loop = R"({"kernel": "200us"}, "cond_resched")";

}  // namespace

TEST_CASE("cond_resched() is no quiescent state until the grace period is S jiffies old") {
  const int patience = GENERATE(10, 60);
  const Recording run(wait_against(polite_loop),
                      {{"kernel.jiffies_till_sched_qs", std::to_string(patience)}});
  CHECK_THAT(run.first_grace_period(), between(patience + 1, patience + 4));
  CHECK(run.probe("heavy_qs") == 0);
  CHECK(run.all<event::Fqs>("kick").empty());
}

TEST_CASE("S is a tenth of a second plus a jiffy for each 256 possible CPUs by default") {
  const Load load = wait_against(polite_loop, R"("jiffies_till_next_fqs": 1)");
  CHECK_THAT(Recording(load).first_grace_period(), between(26, 29));
  CHECK_THAT(Recording(load, {{"kernel.hz", "1000"}}).first_grace_period(), between(101, 104));
  CHECK_THAT(Recording(load, {{"machine.possible_cpus", "2560"}}).first_grace_period(),
             between(36, 39));
}

TEST_CASE("S is never less than the time to the third scan, unless it is given") {
  // The first scan comes at 41 jiffies and the others 2 apart, so S is 40 + 2 * 1.
  const Load load =
      wait_against(polite_loop, R"("jiffies_till_first_fqs": 40, "jiffies_till_next_fqs": 1)");
  CHECK_THAT(Recording(load).first_grace_period(), between(43, 46));
  // Scans at 11, 32 and 53 jiffies. Only the third is past 10 + 2 * 20, but the second is past 5.
  const Load slow =
      wait_against(polite_loop, R"("jiffies_till_first_fqs": 10, "jiffies_till_next_fqs": 20)");
  CHECK_THAT(Recording(slow).first_grace_period(), between(53, 55));
  CHECK_THAT(Recording(slow, {{"kernel.jiffies_till_sched_qs", "5"}}).first_grace_period(),
             between(32, 34));
}

TEST_CASE("At 2S a CPU without a tick is asked to step through idle, which the scan can see") {
  const Recording run(
      wait_against(polite_loop, R"("nohz_full": "2", "jiffies_till_sched_qs": 20)"));
  CHECK_THAT(run.first_grace_period(), between(41, 45));
  CHECK(run.probe("heavy_qs") >= 1);
  CHECK(run.all<event::Fqs>("kick").empty());
  const auto found_idle = run.all<event::Fqs>(
      [](const event::Fqs& scan) { return scan.target == 2 && scan.what == "dti"; });
  REQUIRE(!found_idle.empty());
  CHECK(run.in_jiffies(run.first<event::GracePeriod>("end").t - found_idle.front().t) == 0);
}

TEST_CASE("Past half the stall timeout the heavy request does not wait for 2S") {
  const Recording run(wait_against(
      polite_loop,
      R"("nohz_full": "2", "jiffies_till_sched_qs": 5000, "rcu_cpu_stall_timeout": 4)"));
  CHECK_THAT(run.first_grace_period(), between(501, 505));
  CHECK(run.probe("heavy_qs") >= 1);
}

TEST_CASE("A nohz_full CPU that stays in the kernel gets resched_cpu() every 3S") {
  Load load =
      wait_against(R"({"irqs_off": "10s"})", R"("nohz_full": "2", "jiffies_till_sched_qs": 10)");
  load.top = R"("duration": "1s")";
  const Recording run(load);
  const auto kicks = run.all<event::Fqs>("kick");
  REQUIRE(kicks.size() == 7);
  CHECK(kicks.front().target == 2);
  for (const Jiffies gap : run.gaps(kicks)) CHECK_THAT(gap, between(31, 32));
}

TEST_CASE("Any other CPU gets resched_cpu() only past half the stall timeout, and then every S") {
  Load load = wait_against(R"({"read": "10s"})",
                           R"("jiffies_till_sched_qs": 10, "rcu_cpu_stall_timeout": 4)");
  load.top = R"("duration": "2500ms")";
  const Recording run(load);
  const auto kicks = run.all<event::Fqs>("kick");
  REQUIRE(kicks.size() >= 10);
  CHECK_THAT(run.in_jiffies(kicks.front().t - run.first<event::GracePeriod>("start").t),
             between(501, 502));
  for (const Jiffies gap : run.gaps(kicks)) CHECK_THAT(gap, between(11, 12));
  // Whether the CPU takes interrupts is asked once in a grace period.
  CHECK(run.probe("irq_work_probe") == 1);
}

TEST_CASE("A preemptible reader is told to report at its unlock once the wait is a second old") {
  const auto times_asked = [](const std::string& length) {
    // With S out of reach, no context switch moves the reader to its leaf's list.
    return Recording({.tasks = R"({"cpus": 1, "start": "1ms", "steps": ["synchronize_rcu"]},
                                  {"cpus": 2, "steps": [{"read": ")" +
                               length + R"("}, {"kernel": "20ms"}]})",
                      .kernel = R"("jiffies_till_sched_qs": 5000)"})
        .probe("reader_asked_for_qs");
  };
  CHECK(times_asked("990ms") == 0);
  CHECK(times_asked("1030ms") > 0);
}
