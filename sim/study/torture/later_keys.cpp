#include "sim/study/torture/later_keys.hpp"

#include "core/versions/behaviours.hpp"

namespace rcusim::torture {
namespace {

void pick_grace_period_keys(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  if (dice.one_in(2)) kernel.rcu_normal_wake_from_gp = dice.one_in(2);
  if (dice.one_in(3))
    kernel.qovld = dice.one_in(4) ? dice.between(-1, 0) : dice.log_between(1, 100);
  if (!kernel.nohz_full.empty() && dice.one_in(3)) {
    kernel.nohz_full_patience_delay = dice.log_between(1, 200);
  }
  if (machine.possible_cpus <= 4 && dice.one_in(10)) {
    kernel.strict_grace_period = true;
    if (dice.one_in(2)) kernel.rcu_unlock_delay = dice.log_between(1, 1000);
  }
  kernel.exp_kthread = dice.one_in(4);
  if (dice.one_in(8)) kernel.rcu_exp_cpu_stall_timeout = dice.log_between(1, 200);
  kernel.rcu_cpu_stall_cputime = dice.one_in(4);
}

void pick_callback_keys(KernelConfig& kernel, Dice& dice) {
  kernel.double_check_cb_time = dice.one_in(6);
  if (!kernel.rcu_nocbs.empty() || !kernel.nohz_full.empty()) {
    kernel.nocb_cpu_cb_boost = dice.one_in(4);
    kernel.enable_rcu_lazy = dice.one_in(2);
    if (kernel.enable_rcu_lazy && !dice.one_in(4))
      kernel.jiffies_lazy_flush = dice.log_between(1, 60);
  }
  if (dice.one_in(4)) kernel.rcu_min_cached_objs = dice.below(3);
  if (dice.one_in(4)) kernel.rcu_delay_page_cache_fill_msec = dice.below(40);
}

void pick_tasks_keys(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  if (dice.one_in(2)) return;
  if (dice.one_in(3)) kernel.rcu_task_enqueue_lim = dice.between(-1, machine.possible_cpus + 1);
  if (dice.one_in(2)) kernel.rcu_task_contend_lim = dice.below(2);
  if (dice.one_in(2)) kernel.rcu_task_collapse_lim = dice.below(40);
  if (dice.one_in(2)) kernel.rcu_task_lazy_lim = dice.between(-1, 8);
  if (dice.one_in(2)) kernel.rcu_tasks_lazy_ms = dice.between(-1, 30);
  if (dice.one_in(3)) kernel.rcu_task_stall_info = dice.below(20);
  if (dice.one_in(3)) kernel.rcu_task_stall_info_mult = dice.between(1, 10);
}

}  // namespace

void pick_preemption(KernelConfig& kernel, Dice& dice) {
  const Behaviours has = behaviours_of(kernel);
  kernel.preempt = dice.pick({Preemption::none, Preemption::voluntary, Preemption::full,
                              Preemption::full, Preemption::full});
  if (has.lazy_preemption && dice.one_in(4)) kernel.preempt = Preemption::lazy;
  kernel.preempt_dynamic = has.dynamic_preemption && dice.one_in(3);
  kernel.preempt_count = dice.one_in(4);
  if (has.realtime_preemption && is_preemptible_kernel(kernel) && dice.one_in(5)) {
    kernel.preempt_rt = true;
    kernel.use_softirq = false;
    kernel.rcu_normal_after_boot = !dice.one_in(3);
  }
}

void pick_later_keys(const MachineSpec& machine, KernelConfig& kernel, Dice& dice) {
  pick_grace_period_keys(machine, kernel, dice);
  pick_callback_keys(kernel, dice);
  pick_tasks_keys(machine, kernel, dice);
}

}  // namespace rcusim::torture
