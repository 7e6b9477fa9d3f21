// Picks the machine and the kernel. Most features are off in any one seed: with all of them on,
// each would hide the others' faults.
#include "sim/study/torture/generate.hpp"

#include "core/tree/geometry.hpp"
#include "sim/study/torture/later_keys.hpp"
#include "sim/study/torture/srcu_load.hpp"
#include "sim/study/torture/versions.hpp"

namespace rcusim::torture {
namespace {

// Small machines run quickly and meet most races; large ones find the rest.
void pick_machine(MachineSpec& machine, Dice& dice) {
  const std::int64_t size = dice.below(40);
  machine.cpus = size < 28   ? dice.pick({1, 2, 2, 3, 3, 3, 4, 4, 5, 6})
                 : size < 39 ? dice.between(5, 24)
                             : dice.log_between(25, 300);
  machine.possible_cpus = machine.cpus + (dice.one_in(6) ? dice.between(1, 9) : 0);
  machine.word_bits = dice.one_in(4) ? 32 : 64;
  if (dice.one_in(2)) machine.cpus_per_socket = dice.between(1, 4);
}

void pick_tree(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  kernel.fanout = dice.pick<std::int64_t>({2, 2, 3, 4, machine.word_bits});
  kernel.fanout_leaf = dice.pick({2, 2, 2, 3, 4, 16});
  while (tree::Geometry::capacity(kernel.fanout, kernel.fanout_leaf) < machine.possible_cpus) {
    ++kernel.fanout;
  }
  kernel.fanout_exact = dice.one_in(3);
  if (dice.one_in(20)) {
    kernel.nr_cpus_built = std::max<std::int64_t>(2, machine.possible_cpus);
    // Booting with larger leaves than were built needs fewer nodes, so it always fits.
    if (kernel.fanout_leaf > 2 &&
        tree::Geometry::capacity(kernel.fanout, 2) >= machine.possible_cpus) {
      kernel.fanout_leaf_built = 2;
    }
  }
}

void pick_counters(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  if (!dice.one_in(3)) return;
  const GpSeq top = dice.one_in(2) ? -1 : INT64_MAX >> (64 - machine.word_bits);
  kernel.initial_gp_seq = top - 3 - 4 * dice.below(12);
  if (dice.one_in(2)) kernel.gpwrap_lag = 4 * dice.between(1, 6);
}

void pick_pacing(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  if (dice.one_in(2)) kernel.jiffies_till_first_fqs = dice.below(4);
  if (dice.one_in(2)) kernel.jiffies_till_next_fqs = dice.between(1, 4);
  if (dice.one_in(4)) kernel.jiffies_till_sched_qs = dice.between(1, 5);
  kernel.rcu_kick_kthreads = dice.one_in(16);
  if (machine.possible_cpus <= 16) {
    for (std::int64_t* delay :
         {&kernel.gp_preinit_delay, &kernel.gp_init_delay, &kernel.gp_cleanup_delay}) {
      if (dice.one_in(4)) *delay = dice.between(1, 3);
    }
  }
  if (dice.one_in(3)) {
    kernel.blimit = dice.between(1, 10);
    kernel.qlowmark = dice.between(1, 10);
    kernel.qhimark = dice.between(10, 60);
    kernel.rcu_resched_ns = dice.log_between(1'000, 3'000'000);
    kernel.rcu_divisor = dice.below(8);
  }
  kernel.use_softirq = !dice.one_in(5);
  if (dice.one_in(4)) kernel.kthread_prio = dice.between(1, 4);
}

void pick_warnings(KernelConfig& kernel, Dice& dice) {
  kernel.rcu_cpu_stall_suppress = dice.one_in(16);
  if (dice.one_in(8)) kernel.rcu_task_stall_timeout = dice.below(30);
}

void pick_throttling(KernelConfig& kernel, Dice& dice) {
  if (!dice.one_in(10)) return;
  kernel.sched_rt_period_us = dice.log_between(4'000, 200'000);
  kernel.sched_rt_runtime_us = kernel.sched_rt_period_us * dice.between(40, 100) / 100;
}

void pick_offloading(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  if (dice.one_in(3)) kernel.rcu_nocbs = dice.some_cpus(machine.cpus, machine.cpus);
  if (kernel.nohz == Nohz::idle && dice.one_in(6)) {
    kernel.nohz_full = dice.some_cpus(machine.cpus, machine.cpus);
    std::erase(kernel.nohz_full,
               kernel.kthread_cpu == any_cpu ? dice.cpu(machine.cpus) : kernel.kthread_cpu);
  }
  if (kernel.rcu_nocbs.empty() && kernel.nohz_full.empty()) return;
  kernel.rcu_nocb_poll = machine.cpus < 25 && dice.one_in(8);
  if (dice.one_in(2)) kernel.rcu_nocb_gp_stride = dice.log_between(1, machine.cpus);
  if (dice.one_in(2)) kernel.nocb_nobypass_lim_per_jiffy = dice.between(1, 5);
}

void pick_later_features(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  pick_preemption(kernel, dice);
  // rcu_bh and rcu_sched cannot protect the bh_off regions that a real-time kernel preempts.
  if (dice.one_in(14) && !kernel.preempt_rt) kernel.flavors = Flavors::separate;
  pick_offloading(machine, kernel, dice);
  if (kernel.nohz == Nohz::idle && dice.one_in(5)) {
    kernel.fast_no_hz = true;
    kernel.rcu_idle_lazy_gp_delay = dice.between(1, 40);
    kernel.rcu_idle_gp_delay = dice.between(1, 6);
  }
  if (has_preemptible_readers(kernel) && dice.one_in(kernel.preempt_rt ? 2 : 4)) {
    kernel.boost = true;
    kernel.boost_delay = dice.below(20);
  }
  kernel.rcu_expedited = dice.one_in(10);
  kernel.rcu_normal = dice.one_in(20);
  pick_later_keys(machine, kernel, dice);
}

void pick_kernel(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  pick_version(kernel, dice);
  kernel.hz = dice.pick({100, 250, 300, 1000});
  kernel.nohz = dice.one_in(6) ? Nohz::off : Nohz::idle;
  kernel.skew_tick = dice.one_in(3);
  kernel.preempt = dice.pick({Preemption::none, Preemption::voluntary});
  kernel.fanout = machine.word_bits;
  pick_counters(machine, kernel, dice);
  pick_throttling(kernel, dice);
  if (dice.one_in(24)) {
    kernel.rcu = dice.pick({Algorithm::classic_2002, Algorithm::classic_2004});
    return;
  }
  if (dice.one_in(2)) kernel.kthread_cpu = dice.one_in(2) ? any_cpu : dice.cpu(machine.cpus);
  pick_tree(machine, kernel, dice);
  pick_pacing(machine, kernel, dice);
  pick_warnings(kernel, dice);
  if (dice.one_in(24)) {
    kernel.hotplug = HotplugStyle::immediate;
    kernel.preempt = Preemption::none;
  } else {
    pick_later_features(machine, kernel, dice);
  }
}

}  // namespace

Scenario generate(std::uint64_t seed) {
  Dice dice(seed, "torture");
  Scenario scenario;
  scenario.description = "Torture seed " + std::to_string(seed);
  scenario.seed = seed;
  scenario.drain = seconds(30);  // Lazy callbacks alone may take ten.
  pick_machine(scenario.machine, dice);
  pick_kernel(scenario.machine, scenario.kernel, dice);
  scenario.ordering = scenario.machine.cpus <= 8 && dice.one_in(4);
  if (!dice.one_in(4)) {
    // Rare long freezes or frequent short ones.
    const std::int64_t one_in = dice.log_between(4, 200);
    const Nanos jiffy = tick_period(scenario.kernel.hz);
    scenario.perturb = {one_in, dice.time(jiffy * one_in / 200, jiffy * one_in / 2)};
  }
  add_load(scenario, dice);
  add_srcu_load(scenario);
  add_troubles(scenario, dice);
  drop_refused_keys(scenario.kernel);
  return scenario;
}

}  // namespace rcusim::torture
