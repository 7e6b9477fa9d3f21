// rcutree_prepare_cpu(), rcu_cpu_starting(), rcu_report_dead() and rcutree_migrate_callbacks().
#include "core/tree/hotplug.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::hotplug_test {

using namespace tree;

TEST_CASE("The hotplug pass changes a parent only when a child gains or loses its last CPU") {
  TreeBench b({}, 8);
  const auto pass_with = [&](Mask first, Mask second) {
    b.rcu.leaves[0].qsmaskinitnext = first;
    b.rcu.leaves[1].qsmaskinitnext = second;
    return b.only(b.step(apply_buffered_hotplug(b.rcu)), {"!", "+middle", "+root"});
  };
  CHECK(pass_with(0b01, 0b11).empty());
  CHECK(pass_with(0, 0b11) == "!leaf_removed +middle");
  CHECK(pass_with(0, 0) == "!leaf_removed +middle +root");
  CHECK(b.root.qsmaskinit == 0b10);
  CHECK(pass_with(0, 0).empty());
  CHECK(pass_with(0b10, 0b01) == "!leaf_restored +middle +root !leaf_restored +middle");
  CHECK(b.root.qsmaskinit == 0b11);
}

TEST_CASE_METHOD(TreeBench, "An empty leaf leaves its parent once its readers have ended") {
  Task& reader = preempt_reader("reader", 2);
  const auto probes = [&] { return only(step(apply_buffered_hotplug(rcu)), {"!"}); };
  CHECK(probes().empty());
  leaf1.qsmaskinitnext = 0;
  CHECK(probes() == "!empty_leaf_blocked_readers");
  leaf1.blkd_tasks.remove(reader);
  CHECK(probes() == "!leaf_removed");
}

TEST_CASE("A departure waits for rcuc's batch, and later gives nohz_full CPUs their tick") {
  const bool old = GENERATE(true, false);
  TreeBench b({.nohz_full = {3}, .version = old ? "5.4" : "6.18"});
  b.rcu.cpus[2].core_in_batch = true;
  CHECK(b.step(b.tree.cpu_leaving(2)) == "+leaf1 -leaf1 sleep:1");
  b.rcu.cpus[2].core_in_batch = false;
  CHECK(b.run("task1") == (old ? "" : "tick:3"));
  CHECK((b.leaf1.ffmask == 0b10 && b.rcu.hotplug_wants_ticks == !old));
  CHECK(b.step(b.tree.cpu_dead(2)) == (old ? "" : "+barrier -barrier"));
  CHECK_FALSE(b.rcu.hotplug_wants_ticks);
  b.step(b.tree.cpu_arrived(2));
  CHECK(b.leaf1.ffmask == 0b11);
}

// Later kernels expect the expedited report to have been made; the model makes sure of it.
TEST_CASE("A dying CPU makes its expedited report, and a normal one if it is awaited") {
  const bool old = GENERATE(true, false);
  const bool awaited = GENERATE(true, false);
  TreeBench b({.version = old ? "5.4" : "6.18"});
  if (awaited) b.join_period();
  b.begin_expedited();
  b.rdp.rcu_urgent_qs = true;
  CHECK(b.step(b.tree.cpu_dying()) ==
        std::string(awaited == old ? "cpuofl" : "cpuofl-bgp") + " +leaf0 -leaf0 +ofl +leaf0 " +
            (awaited ? "!dying_cpu_reported report " : "") + "-leaf0 -ofl");
  CHECK((b.leaf0.qsmaskinitnext == 0b01 && b.leaf0.expmask == 0b01));
  CHECK(b.rdp.rcu_urgent_qs == (old || !awaited));
}

TEST_CASE_METHOD(TreeBench, "A CPU that comes back has no memory of its last life") {
  join_period();
  end_period();
  rcu.n_force_qs = 9;
  rdp.flood() = {FloodThrottle::lifted_blimit, 5, 5};
  rdp.cpu_no_qs = false;
  rdp.rcu_iw_pending = rdp.defer_qs_iw_pending = true;
  CHECK(step(tree.cpu_preparing(1)) == "+root -root +leaf0 cpuonl -leaf0");
  CHECK((rdp.blimit == 10 && rdp.qlen_last_fqs_check == 0 && rdp.n_force_qs_snap == 9));
  CHECK((rdp.gp_seq == 4 && rdp.gp_seq_needed == 4 && rdp.rcu_iw_gp_seq == 3));
  CHECK((rdp.cpu_no_qs && !rdp.core_needs_qs && !rdp.rcu_iw_pending && !rdp.defer_qs_iw_pending));
}

TEST_CASE("A starting CPU reports if it is still awaited, later under ofl_lock") {
  const bool old = GENERATE(true, false);
  TreeBench b({.gpwrap_lag = 4, .version = old ? "5.4" : "6.18"});
  b.leaf0.qsmaskinitnext = 0b01;
  CHECK(b.step(b.tree.cpu_starting()) == (old ? "+leaf0 -leaf0" : "+ofl +leaf0 -leaf0 -ofl"));
  CHECK(b.leaf0.qsmaskinitnext == 0b11);
  b.begin_period();
  b.rdp.gp_seq = -8;
  CHECK(b.only(b.step(b.tree.cpu_starting()), {"!", "report"}) ==
        "!gpwrap !online_during_init report");
}

TEST_CASE_METHOD(TreeBench, "Both lists advance before a dead CPU's callbacks are adopted") {
  queue_waiting(2);
  queue_waiting(1);
  begin_period();
  end_period();
  CHECK(step(tree.cpu_dead(2)) ==
        "+irqs +leaf0 advance advance !adopted_ready_callbacks merge merge -leaf0 -irqs");
  CHECK(rdp.cblist.length(Segment::done) == 2);
}

TEST_CASE("Adopted callbacks get a grace period, whose kthread is woken after unlocking") {
  TreeBench b({.version = "6.18", .qovld = 2});
  b.queue(2, 2);
  SECTION("that they ask for") {
    CHECK(b.step(b.tree.cpu_dead(2)) == "+barrier +irqs +leaf0 accelerate " + requested +
                                            " AccWaitCB merge merge -barrier -leaf0 wake:gp -irqs");
  }
  SECTION("that was asked for already") {
    b.leaf0.gp_seq_needed = 4;
    CHECK(b.step(b.tree.cpu_dead(2))
              .ends_with(
                  "merge merge -barrier accelerate Startleaf Prestarted AccWaitCB -leaf0 -irqs"));
  }
  CHECK(b.leaf0.cbovldmask == 0b10);
}

TEST_CASE("An offloaded heir flushes its bypass list first, and wakes rcuog last") {
  TreeBench b({.rcu_nocbs = {1}, .nocb_nobypass_lim_per_jiffy = 0});
  b.step(b.tree.call(CallbackKind::call_rcu, nullptr));
  b.queue(2);
  CHECK(b.only(b.step(b.tree.cpu_dead(2)), {"+l", "-l", "flush", "merge", "Wake"}) ==
        "+list flush +leaf0 merge merge -leaf0 -list WakeEmpty");
}

TEST_CASE("A dead offloaded CPU keeps its callbacks, and its deferred wakeup is delivered") {
  TreeBench b({.rcu_nocbs = {2}, .version = GENERATE("5.4", "6.18")});
  b.on(2);
  b.here().irqs_off = 1;
  b.step(b.tree.call(CallbackKind::call_rcu, nullptr));
  b.on(1);
  CHECK(b.only(b.step(b.tree.cpu_dead(2)), {"Deferred", "merge", "+barrier"}) == "DeferredWake");
}

}  // namespace rcusim::testing::hotplug_test
