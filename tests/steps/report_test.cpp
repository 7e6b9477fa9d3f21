// rcu_report_qs_rdp() and rcu_report_qs_rnp().
#include "core/tree/report.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::report_test {

using namespace tree;

TEST_CASE_METHOD(TreeBench, "The last report of each node climbs, holding one lock at a time") {
  join_period();
  const auto report_from = [&](CpuId cpu) {
    on(cpu);
    rcu.cpus[cpu].cpu_no_qs = false;
    return step(report_qs_rdp(rcu, rcu.cpus[cpu]));
  };
  CHECK(report_from(0) == "+leaf0 report -leaf0");
  CHECK(report_from(1) == "+leaf0 report -leaf0 +root report -root");
  CHECK(report_from(2) == "+leaf1 report -leaf1");
  CHECK(report_from(3) == "+leaf1 report -leaf1 +root report -root wake:gp");
  CHECK((rcu.gp_flags.fqs && !rdp.core_needs_qs));
}

TEST_CASE_METHOD(TreeBench, "A quiescent state that may be of another grace period is refused") {
  join_period();
  rdp.cpu_no_qs = false;
  SECTION("after a wrap") { rdp.gpwrap = true; }
  SECTION("when the leaf has moved on") { leaf0.gp_seq = 5; }
  SECTION("when it has been withdrawn") { rdp.cpu_no_qs = true; }
  CHECK(step(report_qs_rdp(rcu, rdp)) == "+leaf0 !stale_report -leaf0");
  CHECK((rdp.cpu_no_qs && rdp.core_needs_qs));
}

TEST_CASE_METHOD(TreeBench, "A CPU that the scan has reported for gives up its own report") {
  join_period();
  rdp.cpu_no_qs = false;
  leaf0.qsmask = 0b01;
  CHECK(step(report_qs_rdp(rcu, rdp)) == "+leaf0 !redundant_report -leaf0");
  CHECK_FALSE(rdp.core_needs_qs);
}

TEST_CASE("A report first gives the CPU's own callbacks the next grace period") {
  const bool offloaded = GENERATE(false, true);
  TreeBench b({.rcu_nocbs = offloaded ? CpuList{1} : CpuList{}, .version = "6.18"});
  b.join_period();
  b.queue(1);
  b.rdp.cpu_no_qs = false;
  b.rdp.rcu_urgent_qs = b.rdp.rcu_need_heavy_qs = true;
  CHECK(b.step(report_qs_rdp(b.rcu, b.rdp)) ==
        (offloaded ? "+leaf0 report -leaf0"
                   : "+leaf0 accelerate Startleaf Startedleaf AccWaitCB report -leaf0"));
  CHECK((!b.rdp.rcu_urgent_qs && !b.rdp.rcu_need_heavy_qs));
}

TEST_CASE_METHOD(TreeBench, "A node ignores a report that is late or repeated") {
  join_period();
  leaf0.qsmask = 0b01;
  CHECK(step(report_qs_rnp(rcu, hold(leaf0), 0b01, -3)) == "-leaf0");
  CHECK(step(report_qs_rnp(rcu, hold(leaf0), 0b10, 1)) == "-leaf0");
}

TEST_CASE_METHOD(TreeBench, "A blocked reader keeps a report from climbing") {
  join_period();
  preempt_reader("reader", 0);
  CHECK(step(report_qs_rnp(rcu, hold(leaf0), 0b11, 1)) == "report -leaf0");
}

}  // namespace rcusim::testing::report_test
