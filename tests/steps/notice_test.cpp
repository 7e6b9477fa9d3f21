// note_gp_changes() and rcu_gpnum_ovf().
#include "core/tree/notice.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::notice_test {

using namespace tree;

TEST_CASE_METHOD(TreeBench, "A CPU that notices a start begins its books afresh") {
  CHECK(step(note_gp_changes(rcu)).empty());
  begin_period();
  const bool awaited = GENERATE(true, false);
  if (!awaited) leaf0.qsmask = 0b01;
  rdp.cpu_no_qs = rdp.core_needs_qs = !awaited;
  rdp.ticks_this_gp = rdp.softirqs = 7;
  pass(3);
  CHECK(step(note_gp_changes(rcu)) == "+irqs try:leaf0 cpustart -leaf0 -irqs");
  CHECK((rdp.gp_seq == 1 && rdp.cpu_no_qs == awaited && rdp.core_needs_qs == awaited));
  CHECK((rdp.ticks_this_gp == 0 && rdp.softirq_snap == 7 && rdp.last_fqs_resched == jiffies()));
}

TEST_CASE("In a later kernel, noticing the end withdraws the need to report") {
  const bool old = GENERATE(true, false);
  TreeBench b({.version = old ? "5.4" : "6.18"});
  b.join_period();
  b.end_period();
  CHECK(b.step(note_gp_changes(b.rcu)) == "+irqs try:leaf0 cpuend -leaf0 -irqs");
  CHECK(b.rdp.core_needs_qs == old);
}

TEST_CASE_METHOD(TreeBench, "A CPU does not wait for its leaf in order to notice") {
  begin_period();
  trylocks_fail = true;
  CHECK(step(note_gp_changes(rcu)) == "+irqs busy:leaf0 !notice_trylock_failed -irqs");
  CHECK(rdp.gp_seq == 0);
}

TEST_CASE_METHOD(TreeBench, "A start accelerates callbacks, and an end advances them too") {
  queue_waiting(1);
  begin_period();
  CHECK(step(note_gp_changes(rcu)) ==
        "+irqs try:leaf0 Startleaf Startedleaf AccWaitCB cpustart -leaf0 -irqs");
  end_period();
  leaf0.gp_seq_needed = 4;
  queue(1);
  CHECK(step(note_gp_changes(rcu)) == "+irqs try:leaf0 advance accelerate " + requested +
                                          " AccWaitCB cpuend -leaf0 wake:gp -irqs");
}

TEST_CASE("An offloaded CPU notices without touching its list") {
  TreeBench b({.rcu_nocbs = {1}});
  b.queue(1);
  b.begin_period();
  CHECK(b.step(note_gp_changes(b.rcu)) == "+irqs try:leaf0 cpustart -leaf0 -irqs");
}

TEST_CASE_METHOD(TreeBench, "A CPU remembers the later request, unless it may have wrapped") {
  begin_period();
  leaf0.gp_seq_needed = 8;
  rdp.gp_seq_needed = GENERATE(4, 12);
  const bool wrapped = rdp.gpwrap = GENERATE(false, true);
  const GpSeq expected = wrapped ? 8 : std::max<GpSeq>(8, rdp.gp_seq_needed);
  CHECK(only(step(note_gp_changes(rcu)), {"cpu"}) == (wrapped ? "cpuend cpustart" : "cpustart"));
  CHECK((rdp.gp_seq_needed == expected && !rdp.gpwrap));
}

TEST_CASE_METHOD(TreeBench, "After a wrap, even what looks like an end is a start too") {
  join_period();
  end_period();
  rdp.gpwrap = true;
  CHECK(only(step(note_gp_changes(rcu)), {"cpu"}) == "cpuend cpustart");
}

TEST_CASE("A CPU is marked as wrapped once it lags by more than the limit") {
  TreeBench b({.gpwrap_lag = 8});
  const NodeGuard leaf = b.hold(b.leaf0);
  b.leaf0.gp_seq = GENERATE(8, 9);
  check_gpwrap(b.rcu, b.rdp);
  CHECK(b.transcript() == (b.leaf0.gp_seq == 9 ? "!gpwrap" : ""));
  CHECK(b.rdp.gpwrap == (b.leaf0.gp_seq == 9));
}

TEST_CASE_METHOD(TreeBench, "The last interrupt probe never falls a quarter of the range behind") {
  const std::int64_t quarter = rcu.seq.quarter_range();
  const std::int64_t beyond = GENERATE(0, 1);
  begin_period();
  rdp.rcu_iw_gp_seq = 1 - quarter - beyond;
  step(note_gp_changes(rcu));
  CHECK(rdp.rcu_iw_gp_seq == (beyond == 0 ? 1 - quarter : 1 + quarter));
}

}  // namespace rcusim::testing::notice_test
