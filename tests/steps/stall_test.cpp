// check_cpu_stall(), and the facts that its warnings print.
#include "core/tree/stall.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::stall_test {

using namespace tree;

namespace {

struct StallBench : TreeBench {
  explicit StallBench(KernelConfig kernel = {.version = "6.18"}) : TreeBench(std::move(kernel)) {
    rcu.n_force_qs = 5;
    join_period();
  }

  std::string check_at(Jiffies age) {
    pass(rcu.gp_start + age - jiffies());
    return step(check_cpu_stall(rcu, rdp));
  }
  const StallReport& warning() {
    check_at(timeout + 2);
    return stalls.at(0);
  }
  const StallReport::Cpu& own_line() { return warning().nodes.at(0).cpus.at(0); }
  std::string probe() {
    NodeGuard leaf = hold(leaf0);
    probe_interrupts(rcu, rdp);
    leaf.unlock();
    return only(transcript(), {"!", "ipi"});
  }
  /// The time, `age` jiffies before the warning.
  Jiffies ago(Jiffies age) const { return rcu.gp_start + timeout + 2 - age; }

  static constexpr Jiffies timeout = 5250;
};

}  // namespace

TEST_CASE_METHOD(StallBench, "A CPU reports its own stall, and again after thrice the timeout") {
  CHECK(check_at(timeout - 1).empty());
  CHECK(check_at(timeout) == "+leaf0 -leaf0 !stall_warning stall:self wake:gp need_resched");
  CHECK(check_at(4 * timeout + 2).empty());
  CHECK_THAT(check_at(4 * timeout + 3), contains("stall:self"));
}

TEST_CASE_METHOD(StallBench, "Another CPU waits two jiffies more, and then forces a scan") {
  leaf0.qsmask = 0;
  rcu.gp_activity = ago(0);
  CHECK(check_at(timeout + 1).empty());
  CHECK(check_at(timeout + 2)
            .starts_with("+leaf0 -leaf0 +leaf1 -leaf1 !stall_warning stall:other try:fqs_leaf0"));
  CHECK((stalls.at(0).nodes.size() == 1 && stalls.at(0).detected_by == 1));
}

TEST_CASE("Suppressed warnings are not made") {
  StallBench b({.rcu_cpu_stall_suppress = true});
  CHECK(b.check_at(2 * b.timeout).empty());
  report_expedited_stall(b.rcu, 1);
  CHECK(b.transcript().empty());
}

TEST_CASE_METHOD(StallBench, "The summary describes the grace period and its kthread") {
  queue(0, 2);
  queue(3);
  offline = {3};
  rcu.n_force_qs = 12;
  rcu.gp_flags = {true, true};
  const bool ends = GENERATE(false, true);
  before("-leaf0", [&] { rcu.gp_seq += ends ? 3 : 0; });
  const StallReport& report = warning();
  CHECK((report.rcu_name == "rcu_preempt" && report.now == jiffies() && report.age == timeout + 2));
  CHECK((report.callbacks == 3 && report.root_mask == 0b11 && report.jiffies_till_next_fqs == 1));
  CHECK((report.online_cpus == 3 && report.ended_meanwhile == ends && report.layout.wide_idle));
  CHECK((report.kthread.gp_flags == 3 && report.nodes.at(0).cpus.at(0).scans == 7));
}

TEST_CASE_METHOD(StallBench,
                 "A kthread is starved after two seconds, and an idle CPU then excused") {
  const Jiffies silence = GENERATE(500, 501);
  const std::string state = GENERATE("busy", "idle", "in a handler");
  rcu.gp_activity = ago(silence);
  if (state != "busy") go_idle(1);
  if (state == "in a handler") rcu.dynticks.irq_enter();
  CHECK(own_line().false_positive == (silence == 501 && state == "idle"));
  CHECK(stalls.at(0).kthread.starved == (silence == 501));
}

TEST_CASE_METHOD(StallBench, "Its timer is lost if it sleeps two seconds past a scan") {
  const Jiffies overdue = GENERATE(500, 501);
  rcu.jiffies_force_qs = ago(overdue);
  rcu.gp_state = GENERATE(GpState::wait_fqs, GpState::doing_fqs);
  task("gp").runnable = GENERATE(false, true);
  CHECK(warning().late_timer.has_value() ==
        (overdue == 501 && rcu.gp_state == GpState::wait_fqs && !task("gp").runnable));
}

TEST_CASE("A later kernel does not dump the kthread's CPU twice") {
  const bool old = GENERATE(true, false);
  const bool named = GENERATE(true, false);
  StallBench b({.version = old ? "6.1" : "6.18"});
  b.leaf0.qsmask = named ? 0b11 : 0b10;
  CHECK(b.warning().kthread.cpu_dumped == (old || !named));
}

TEST_CASE("An old kernel reports neither a lost timer nor the number of CPUs") {
  StallBench b({.version = "5.4"});
  const StallReport& report = b.warning();
  CHECK((!report.late_timer && !report.online_cpus));
}

TEST_CASE("A busy CPU's line says if its rcuc has not run for two seconds") {
  const bool old = GENERATE(false, true);
  const std::string core = GENERATE("softirq", "rcuc", "real-time");
  const std::string state = GENERATE("busy", "idle", "offline");
  const Jiffies silence = GENERATE(500, 501);
  StallBench b({.use_softirq = core != "rcuc",
                .version = old ? "5.15" : "6.18",
                .preempt_rt = core == "real-time"});
  if (state == "idle") b.go_idle(1);
  if (state == "offline") b.offline = {1};
  b.rdp.rcuc_activity = b.ago(silence);
  const bool starved = !old && core != "softirq" && state == "busy" && silence == 501;
  CHECK(b.own_line().rcuc_starved.value_or(0) == (starved ? 501 : 0));
}

TEST_CASE("Only fast_no_hz adds its fields") {
  StallBench b({.fast_no_hz = GENERATE(false, true)});
  CHECK(b.own_line().fast_no_hz.has_value() == b.config.fast_no_hz);
}

TEST_CASE("A later kernel lists eight blocked readers, in reverse, and inspects sleeping ones") {
  const bool old = GENERATE(true, false);
  StallBench b({.version = old ? "5.4" : "6.18"});
  for (int i = 0; i < 9; ++i) b.preempt_reader(std::to_string(i), 2).on_cpu = i == 8;
  b.leaf0.qsmask = 0;
  std::string listed;
  for (const auto& task : b.warning().nodes.at(0).tasks)
    listed += task.name + (task.reader ? "+" : "");
  CHECK(listed == (old ? "087654321" : "2+3+4+5+6+7+80+"));
}

TEST_CASE_METHOD(StallBench, "A CPU that is fully online is probed once in a grace period") {
  leaf0.ffmask = 0b01;
  CHECK(probe().empty());
  leaf0.ffmask = 0b11;
  CHECK(probe() == "!irq_work_probe ipi:1");
  CHECK((rdp.rcu_iw_pending && rdp.rcu_iw_gp_seq == 1));
  leaf0.gp_seq = 5;
  CHECK(probe().empty());
  CHECK(deliver_ipi(1) == "+leaf0 -leaf0");
  CHECK((probe().empty() && !rdp.rcu_iw_pending));
  leaf0.gp_seq = 9;
  CHECK(probe() == "!irq_work_probe ipi:1");
}

TEST_CASE("The table of CPU time counts from the first probe of that grace period") {
  StallBench b(
      {.version = GENERATE("6.1", "6.18"), .rcu_cpu_stall_cputime = GENERATE(true, false)});
  const bool kept = b.config.version == "6.18" && b.config.rcu_cpu_stall_cputime;
  const bool noticed = GENERATE(true, false);
  b.rdp.gp_seq = -3;
  b.probe();
  b.rdp.gp_seq = 1;
  for (const std::int64_t hardirqs : {10, 20}) {
    b.usage.hardirqs = hardirqs;
    if (noticed) b.probe();
  }
  b.usage.hardirqs = 50;
  CHECK(b.own_line().cputime.value_or(StallReport::CpuTime{}).hardirqs ==
        (kept && noticed ? 40 : 0));
}

TEST_CASE("rcu_kick_kthreads wakes an overdue kthread each second, and warns once") {
  StallBench b({.rcu_kick_kthreads = GENERATE(true, false)});
  const bool kicks = b.config.rcu_kick_kthreads;
  b.rcu.jiffies_kick_kthreads = b.jiffies() + 3;
  CHECK(b.check_at(3).empty());
  CHECK(b.check_at(4) == (kicks ? "wake:gp !stall_warning stall:kick" : ""));
  CHECK(b.check_at(253).empty());
  CHECK(b.check_at(254) == (kicks ? "wake:gp" : ""));
}

TEST_CASE("An expedited warning describes the nodes that are not done") {
  const bool old = GENERATE(true, false);
  TreeBench b({.version = old ? "5.4" : "6.18"});
  b.begin_expedited();
  b.leaf0.expmask = 0;
  b.leaf1.qsmaskinit = b.leaf1.qsmaskinitnext = 0;
  b.root.blkd_tasks.exp_tasks = &b.current();
  b.rcu.cpus[2].exp_deferred_qs = true;
  report_expedited_stall(b.rcu, 7);
  const StallReport& report = b.stalls.at(0);
  REQUIRE(report.nodes.size() == 2);
  CHECK((report.root_mask == 0b11 && report.root_has_tasks && report.nodes[0].cpus.empty()));
  const StallReport::Cpu& cpu = report.nodes[1].cpus.at(0);
  CHECK((cpu.in_init_mask && cpu.in_next_mask && cpu.exp_deferred.value_or(false) == !old));
}

}  // namespace rcusim::testing::stall_test
