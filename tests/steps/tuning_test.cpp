// What rcu_init_geometry() and its kin work out at boot.
#include "core/tree/tuning.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::tuning_test {

using namespace tree;

namespace {

Tuning tuning_of(const KernelConfig& config, CpuId cpus = 4) { return {config, {cpus, cpus}}; }

}  // namespace

TEST_CASE("The offload stride is the CPUs over their square root, unless it is given") {
  const auto [cpus, stride] = GENERATE(table<int, int>({{3, 3}, {4, 2}, {8, 4}, {9, 3}, {15, 5}}));
  CHECK(tuning_of({}, cpus).nocb_gp_stride == stride);
  CHECK(tuning_of({.rcu_nocb_gp_stride = 1}, cpus).nocb_gp_stride == 1);
}

TEST_CASE("Direct wakeup is on by default up to 16 CPUs, and only where it exists") {
  CHECK(tuning_of({.version = "6.18"}, 16).direct_wakeup);
  CHECK_FALSE(tuning_of({.version = "6.18"}, 17).direct_wakeup);
  CHECK_FALSE(tuning_of({.version = "6.12"}).direct_wakeup);
  CHECK_FALSE(tuning_of({.rcu_normal_wake_from_gp = true}).direct_wakeup);
}

TEST_CASE("A negative qovld is twice qhimark, and zero turns overload off") {
  CHECK(tuning_of({.qhimark = 7, .version = "6.18", .qovld = -1}).qovld == 14);
  CHECK(tuning_of({.version = "6.18", .qovld = 0}).qovld == INT64_MAX);
  CHECK(tuning_of({.qovld = 5}).qovld == INT64_MAX);
}

TEST_CASE("The expedited timeout is the normal one unless it is given, and has bounds") {
  const auto timeout = [](const char* version, std::int64_t ms) {
    return tuning_of(
               {.rcu_cpu_stall_timeout = 60, .version = version, .rcu_exp_cpu_stall_timeout = ms})
        .exp_stall_timeout;
  };
  CHECK(
      (timeout("5.4", 20) == 15'000 && timeout("6.18", 0) == 15'000 && timeout("6.1", 0) == 5250));
  CHECK((timeout("6.18", 1) == 2 && timeout("6.18", 21) == 6));
}

TEST_CASE("A strict kernel scans at once, unless it is told otherwise or has separate flavors") {
  CHECK(tuning_of({.version = "6.18", .strict_grace_period = true}).first_fqs == 0);
  CHECK(tuning_of({.jiffies_till_first_fqs = 2, .version = "6.18", .strict_grace_period = true})
            .first_fqs == 2);
  CHECK_FALSE(
      tuning_of({.flavors = Flavors::separate, .version = "6.18", .strict_grace_period = true})
          .strict);
}

TEST_CASE("Readers are preemptible in every kernel that is built to be so") {
  CHECK(has_preemptible_readers({.preempt = Preemption::none, .preempt_dynamic = true}));
  CHECK(has_preemptible_readers(
      {.preempt = Preemption::lazy, .version = "6.18", .preempt_rt = true}));
  CHECK(has_preemptible_readers({.preempt = Preemption::lazy, .version = "6.13"}));
  CHECK_FALSE(has_preemptible_readers({.preempt = Preemption::lazy, .version = "6.18"}));
  CHECK_FALSE(tuning_of({.version = "6.18", .preempt_rt = true}).use_softirq);
}

TEST_CASE_METHOD(TreeBench, "After boot, a CPU has had no probe and no reschedule IPI") {
  CHECK((rdp.rcu_iw_gp_seq == -1 && rdp.last_fqs_resched == jiffies() && rdp.blimit == 10));
  CHECK((leaf1.ffmask == 0b11 && root.expmaskinit == 0b11 && leaf1.lock.grplo == 2));
  CHECK((leaf1.lock.level == 1 && leaf1.lock.rank == LockRank::node_level_1));
}

}  // namespace rcusim::testing::tuning_test
