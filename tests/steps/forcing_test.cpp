// rcu_gp_fqs_loop(), force_qs_rnp(), rcu_implicit_dynticks_qs() and rcu_force_quiescent_state().
#include "core/tree/forcing.hpp"
#include "core/tree/escalation.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::forcing_test {

using namespace tree;

namespace {

/// The kthread, on CPU 0, waits for its first scan.
struct ScanBench : TreeBench {
  explicit ScanBench(KernelConfig kernel = {}) : TreeBench(std::move(kernel)) {
    join_period();
    on(0, "gp");
    first_wait = step(force_until_quiet(rcu));
  }

  std::string scan_after(Jiffies jiffies) {
    pass(jiffies);
    return run("gp");
  }
  /// What a scan other than the first asks of CPU 1.
  std::string pressure_at(Jiffies age) {
    pass(rcu.gp_start + age - jiffies());
    const NodeGuard leaf = hold(leaf0);
    const bool kick = press_cpu(rcu, leaf, rdp);
    return std::string(std::exchange(rdp.rcu_urgent_qs, false) ? "urgent " : "") +
           (rdp.rcu_need_heavy_qs ? "heavy " : "") + (kick ? "kick " : "") +
           only(transcript(), {"!"});
  }

  std::string first_wait;
};

}  // namespace

TEST_CASE("The first scan reports idle CPUs, and later ones those that have been idle since") {
  ScanBench b({.jiffies_till_first_fqs = 3, .jiffies_till_next_fqs = 2});
  CHECK((b.first_wait == "fqswait sleep:3" && b.rcu.jiffies_force_qs == b.jiffies() + 3));
  CHECK((b.rcu.jiffies_kick_kthreads == b.jiffies() + 9 && b.rcu.gp_state == GpState::wait_fqs));
  CHECK(b.scan_after(2) == "sleep:1");
  b.go_idle(2);
  b.before("resched", [&] {
    CHECK((b.rcu.gp_state == GpState::doing_fqs && b.rcu.gp_activity == b.jiffies()));
  });
  CHECK(b.scan_after(1) ==
        "fqsstart resched +leaf0 write write -leaf0 resched +leaf1 write dti:2 write report -leaf1 "
        "fqsend resched fqswait sleep:2");
  b.go_idle(1);
  b.on(1);
  b.rcu.dynticks.eqs_exit();
  CHECK(b.only(b.scan_after(2), {"dti"}) == "dti:1");
  CHECK(b.rcu.n_force_qs == 2);
}

TEST_CASE_METHOD(ScanBench,
                 "The flag brings a scan at once, and is cleared under the root's lock") {
  rcu.gp_flags.fqs = true;
  leaf0.qsmask = 0;
  CHECK(scan_after(0) ==
        "fqsstart resched +leaf0 -leaf0 resched +leaf1 write write -leaf1 +root -root fqsend "
        "resched fqswait sleep:1");
  root.qsmask = 0;
  CHECK(scan_after(0).empty());
}

TEST_CASE("A scan withdraws its pressure from an idle CPU, and sees if that has wrapped") {
  ScanBench b({.gpwrap_lag = 4, .version = "6.18"});
  b.go_idle(1);
  b.rdp.rcu_urgent_qs = true;
  b.rdp.gp_seq = -8;
  CHECK(b.only(b.scan_after(1), {"dti", "!"}) == "dti:1 !gpwrap");
  CHECK_FALSE(b.rdp.rcu_urgent_qs);
}

TEST_CASE("The proposed scan reports for the CPU that it runs on") {
  ScanBench b({.behaviours = {{"scan_reports_own_cpu", true}}});
  CHECK(b.only(b.scan_after(1), {"dti"}) == "dti:0");
}

TEST_CASE("A scan starts boosting only where readers alone hold a leaf up") {
  ScanBench b({.boost = true});
  b.preempt_reader("reader", 1);
  b.leaf1.qsmask = 0;
  CHECK(b.only(b.scan_after(1), {"start"}).empty());
  b.leaf0.qsmask = 0;
  CHECK(b.only(b.scan_after(1), {"start"}) == "start:rcub/1");
}

TEST_CASE("Overload takes effect a scan after it is seen, and shortens the waits") {
  const bool shortens = GENERATE(false, true);
  ScanBench b({.jiffies_till_next_fqs = 7, .version = shortens ? "6.18" : "5.10"});
  b.leaf0.cbovldmask = 1;
  const auto scan = [&] { return b.only(b.scan_after(7), {"!o", "overload", "sleep"}); };
  CHECK(scan() == "sleep:7");
  b.leaf0.cbovldmask = 0;
  CHECK(scan() == std::string("!overloaded_scan overload sleep:") + (shortens ? "3" : "7"));
  CHECK(scan() == "sleep:7");
}

TEST_CASE("A grace period that begins under overload makes two scans without a wait") {
  const bool skips = GENERATE(false, true);
  TreeBench b({.version = skips ? "5.8" : "5.7"});
  b.join_period();
  b.rcu.cbovld = b.rcu.cbovldnext = true;
  b.leaf1.cbovldmask = 1;
  b.before("fqswait", [&] { CHECK(b.rcu.jiffies_kick_kthreads > b.jiffies()); });
  CHECK(b.only(b.step(force_until_quiet(b.rcu)), {"fqsstart", "sleep"}) ==
        (skips ? "fqsstart fqsstart sleep:1" : "sleep:1"));
}

TEST_CASE("Pressure on a CPU grows with the age of the grace period") {
  ScanBench b({.jiffies_till_sched_qs = 10, .rcu_cpu_stall_timeout = 4});
  CHECK(b.pressure_at(10).empty());
  CHECK(b.pressure_at(11) == "urgent !urgent_qs");
  CHECK(b.pressure_at(20) == "urgent !urgent_qs");
  CHECK(b.pressure_at(21) == "urgent heavy ");
  CHECK(b.pressure_at(500) == "urgent heavy !urgent_qs");
  CHECK(b.pressure_at(501) == "urgent heavy kick !urgent_qs !irq_work_probe");
  CHECK(b.pressure_at(511) == "urgent heavy !urgent_qs");
  CHECK(b.pressure_at(512) == "urgent heavy kick !urgent_qs");
  CHECK(b.leaf0.urgent_requests == 7);
}

TEST_CASE("Halfway to a stall warning, or overload, asks for the heavy step however patient") {
  ScanBench b({.jiffies_till_sched_qs = 5000, .rcu_cpu_stall_timeout = 4, .version = "6.18"});
  b.rcu.cbovld = GENERATE(false, true);
  CHECK(b.pressure_at(b.rcu.cbovld ? 1 : 501).starts_with("urgent heavy "));
}

TEST_CASE("A nohz_full CPU gets an IPI after thrice the patience, and always under overload") {
  ScanBench b({.nohz_full = {1}, .jiffies_till_sched_qs = 10, .version = "6.18"});
  SECTION("by time") {
    CHECK_THAT(b.pressure_at(30), !contains("kick"));
    CHECK_THAT(b.pressure_at(31), contains("kick"));
    CHECK_THAT(b.pressure_at(61), !contains("kick"));
  }
  SECTION("by overload") {
    b.rcu.cbovld = b.rdp.rcu_need_heavy_qs = true;
    CHECK(b.pressure_at(1) == "urgent heavy kick !urgent_qs");
  }
}

TEST_CASE("The first scan presses nobody, and a later kernel kicks after unlocking") {
  const bool old = GENERATE(true, false);
  ScanBench b({.nohz_full = {1}, .version = old ? "5.4" : "6.18"});
  CHECK(b.only(b.scan_after(100), {"!", "kick"}).empty());
  CHECK(b.only(b.scan_after(1), {"-leaf0", "!resched", "kick", "resched_cpu"}) ==
        (old ? "!resched_ipi kick:1 resched_cpu:1 -leaf0"
             : "-leaf0 !resched_ipi kick:1 resched_cpu:1"));
  CHECK(b.rdp.rcu_forced_tick == old);
  kick_cpu(b.rcu, b.rcu.cpus[2]);
  CHECK_FALSE(b.rcu.cpus[2].rcu_forced_tick);
}

TEST_CASE("An interrupt gives a pressed nohz_full CPU its tick, unless it has reported meanwhile") {
  TreeBench b({.nohz_full = {1}, .version = "6.18"});
  b.rdp.rcu_urgent_qs = true;
  CHECK(b.step(b.tree.irq_enter(true)) == "++=");
  const bool reported = GENERATE(false, true);
  b.before("+leaf0", [&] { b.rdp.rcu_urgent_qs = !reported; });
  CHECK(b.step(b.tree.irq_enter(false)) ==
        (reported ? "++= +leaf0 -leaf0" : "++= +leaf0 !forced_tick -leaf0"));
  CHECK(b.rdp.rcu_forced_tick == !reported);
}

TEST_CASE_METHOD(TreeBench, "Forcing a scan climbs by trylocks, and gives way to anyone ahead") {
  begin_period();
  const std::string climb = "try:fqs_leaf0 try:fqs_root -fqs_leaf0 +root -fqs_root -root";
  SECTION("alone") {
    CHECK(step(force_quiescent_state(rcu)) == climb + " wake:gp");
    CHECK(step(force_quiescent_state(rcu)).empty());
  }
  SECTION("behind another") {
    trylocks_fail = true;
    CHECK(step(force_quiescent_state(rcu)) == "busy:fqs_leaf0");
  }
  SECTION("overtaken at the root") {
    before("+root", [&] { rcu.gp_flags.fqs = true; });
    CHECK(step(force_quiescent_state(rcu)) == climb);
  }
}

}  // namespace rcusim::testing::forcing_test
