// Changes to how a grace period presses slow CPUs: overload, and the ticks of nohz_full CPUs.
#include "tests/behaviours/switched.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// CPU 1 queues more than qovld callbacks at 1 ms and one more later, which needs a second grace
/// period. qhimark is out of reach, so that only overload hurries anything, and every CPU
/// ticks, so that the kthread's timer is never late.
Load overloading(const std::string& others, const std::string& kernel = "") {
  Load load = on_6_18(R"({"cpus": 1, "start": "1ms",
                          "steps": [{"call_rcu": 20001}, {"user": "20ms"}, {"call_rcu": 1}]},)" +
                          others,
                      R"("qhimark": 1000000, "nohz": "off", )" + kernel);
  load.top = R"("duration": "400ms")";
  return load;
}

/// The jiffies from the start of that grace period to its first scan, and from each to the next.
std::vector<Jiffies> scan_gaps(const Recording& run, std::size_t period, std::size_t scans) {
  const GpSeq seq = run.all<event::GracePeriod>("start").at(period).gp_seq;
  std::vector<Jiffies> gaps = run.gaps(run.all<event::GracePeriod>([seq](const auto& step) {
    return step.gp_seq == seq && (step.what == "start" || step.what == "fqsstart");
  }));
  gaps.resize(scans, -1);
  return gaps;
}

const std::string long_readers = R"({"cpus": 2, "loop": "forever", "steps": [{"read": "150ms"}]})";

/// Two tasks in the kernel share nohz_full CPU 2, which therefore keeps its tick.
Load sharing_a_nohz_full_cpu(const std::string& kernel = "") {
  const std::string loop = R"({"cpus": 2, "loop": "forever", "steps": [{"kernel": "1s"}]},)";
  return on_6_18(one_wait + loop + loop, R"("nohz_full": "2", )" + kernel);
}

}  // namespace

TEST_CASE("overload: a backlog of qovld asks a slow CPU for a quiescent state at once") {
  const Switched run(
      "overload",
      overloading(
          R"({"cpus": 2, "loop": "forever", "steps": [{"kernel": "200us"}, "cond_resched"]})",
          R"("preempt": "none")"));
  CHECK(run.on.first_grace_period() <= 7);
  CHECK(run.off.first_grace_period() > 25);
}

TEST_CASE("overload: a callback that finds qovld queued begins it; -1 is twice qhimark, 0 never") {
  const auto overloaded = [](int callbacks, const std::string& kernel) {
    Load load = on_6_18(R"({"cpus": 1, "steps": [{"call_rcu": )" + std::to_string(callbacks) +
                            "}]}," + long_readers,
                        kernel);
    load.top = R"("duration": "60ms")";
    return Recording(load).probe("overloaded_scan") > 0;
  };
  CHECK(overloaded(101, R"("qovld": 100)"));
  CHECK(!overloaded(100, R"("qovld": 100)"));
  CHECK(overloaded(101, R"("qovld": -1, "qhimark": 50)"));
  CHECK(!overloaded(100, R"("qovld": -1, "qhimark": 50)"));
  CHECK(!overloaded(101, R"("qovld": 0)"));
}

TEST_CASE("overload: a preempted reader is boosted without boost_delay") {
  const Switched run("overload", overloading(R"({"cpus": 2, "steps": [{"read": "3ms"}]},
      {"cpus": 2, "priority": 1, "start": "1ms", "steps": [{"user": "1s"}]})",
                                             R"("boost": true, "kthread_prio": 2)"));
  CHECK(in_ms(run.on.first<event::Boost>("boost").t) < 40);
  CHECK(run.off.summary.readers.boosted == 0);
}

TEST_CASE("overload_skips_waits: the first two scans of an overloaded grace period come at once") {
  const Switched run("overload_skips_waits", overloading(long_readers));
  CHECK(scan_gaps(run.on, 1, 2) == std::vector<Jiffies>{0, 0});
  CHECK(scan_gaps(run.off, 1, 2) == std::vector<Jiffies>{2, 2});
}

TEST_CASE("overload_shortens_scans: later scans come after a third of the interval, rounded up") {
  const Switched run("overload_shortens_scans",
                     overloading(long_readers, R"("jiffies_till_next_fqs": 10)"));
  // The first scan sees the mark, and the second acts on it. The timer wheel adds a tick to each.
  CHECK(scan_gaps(run.on, 0, 3) == std::vector<Jiffies>{2, 11, 5});
  CHECK(scan_gaps(run.off, 0, 3) == std::vector<Jiffies>{2, 11, 11});
}

TEST_CASE("report_clears_urgency: a request does not outlive the grace period that made it") {
  // CPU 2 has no tick to answer with. The scan finds it in user mode after asking for a heavy one.
  const Load load = on_5_4(
      one_wait + R"({"cpus": 2, "steps": [{"kernel": "110ms"}, {"user": "50ms"}, "cond_resched"]})",
      R"("preempt": "none", "nohz_full": "2", "jiffies_till_sched_qs": 10)");
  const Switched run("report_clears_urgency", load);
  CHECK(run.on.probe("heavy_qs") == 0);
  CHECK(run.off.probe("heavy_qs") == 1);
}

TEST_CASE("resched_after_unlock: the scan's IPIs do not keep its interrupts off") {
  Load load = on_6_18(one_wait + R"({"cpus": "2-11", "steps": [{"irqs_off": "200ms"}]})",
                      R"("nohz_full": "2-11", "jiffies_till_sched_qs": 5)");
  load.machine = R"("cpus": 12, "costs": {"ipi_send": "10us"})";
  const Switched run("resched_after_unlock", load);
  CHECK(run.on.probe("resched_ipi") >= 10);
  CHECK(in_ms(run.on.summary.cpus.rcu_irqs_off_ns.max) < 0.02);
  CHECK(in_ms(run.off.summary.cpus.rcu_irqs_off_ns.max) > 0.1);
}

TEST_CASE("forced_tick: an interrupt gives a slow nohz_full CPU its tick, until it has reported") {
  Load load =
      on_6_18(one_wait + R"({"cpus": 2, "steps": [{"kernel": "600ms"}]})", R"("nohz_full": "2")");
  load.top = R"("interrupts": [{"cpus": 2, "every": "10ms"}])";
  const Switched run("forced_tick", load);
  CHECK_THAT(run.on.first_grace_period(), between(26, 35));
  CHECK_THAT(run.on.on_cpu<event::Tick>(2).size(), between(2, 5));
  // Without it the model waits for the IPI at 3 * 25 jiffies. Linux would wait for the loop to end.
  CHECK_THAT(run.off.first_grace_period(), between(76, 82));
}

TEST_CASE("nohz_full_core_in_kernel: a nohz_full CPU that ticks in the kernel reports") {
  const Switched run("nohz_full_core_in_kernel", sharing_a_nohz_full_cpu());
  CHECK(run.on.first_grace_period() <= 4);
  CHECK_THAT(run.off.first_grace_period(), between(250, 254));
}

TEST_CASE("nohz_full_patience: it is left alone while the grace period is young") {
  const Recording run =
      only_with("nohz_full_patience", sharing_a_nohz_full_cpu(R"("nohz_full_patience_delay": 60)"));
  CHECK_THAT(run.first_grace_period(), between(15, 18));
}
