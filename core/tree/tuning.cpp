#include "core/tree/tuning.hpp"

#include <algorithm>

#include "core/sequence.hpp"

namespace rcusim::tree {
namespace {

Jiffies scan_interval(std::optional<Jiffies> given, Jiffies least, const KernelConfig& config,
                      const CpuCounts& cpus) {
  return given ? std::clamp(*given, least, config.hz)
               : default_scan_interval(config.hz, cpus.possible);
}

std::int64_t integer_sqrt(std::int64_t n) {
  std::int64_t root = 1;
  while ((root + 1) * (root + 1) <= n) ++root;
  return root;
}

Jiffies ms_to_jiffies(std::int64_t ms, const KernelConfig& config) {
  return (ms * config.hz + 999) / 1000;
}

bool wakes_directly(const KernelConfig& config, const CpuCounts& cpus,
                    const Behaviours& behaviour) {
  // Its list is one cache line that every waiter writes.
  const bool small = cpus.possible <= 16;
  return behaviour.direct_wakeup &&
         config.rcu_normal_wake_from_gp.value_or(behaviour.direct_wakeup_by_default && small);
}

std::int64_t overload_threshold(const KernelConfig& config, const Behaviours& behaviour) {
  const std::int64_t given = config.qovld.value_or(20'000);
  const std::int64_t threshold = given < 0 ? 2 * config.qhimark : given;
  return behaviour.overload && threshold > 0 ? threshold : INT64_MAX;
}

Jiffies expedited_timeout(const KernelConfig& config, const Behaviours& behaviour, Jiffies normal) {
  if (!behaviour.exp_stall_timeout) return normal;
  const std::int64_t ms = config.rcu_exp_cpu_stall_timeout.value_or(0);
  const Jiffies most = (behaviour.exp_stall_timeout_uncapped ? 300 : 21) * config.hz;
  return std::clamp<Jiffies>(ms != 0 ? ms_to_jiffies(ms, config) : normal, 2, most);
}

}  // namespace

Tuning::Tuning(const KernelConfig& config, const CpuCounts& cpus)
    : Tuning(config, cpus, behaviours_of(config)) {}

Tuning::Tuning(const KernelConfig& config, const CpuCounts& cpus, const Behaviours& behaviour)
    : first_fqs(config.strict_grace_period && !config.jiffies_till_first_fqs
                    ? 0
                    : scan_interval(config.jiffies_till_first_fqs, 0, config, cpus)),
      next_fqs(scan_interval(config.jiffies_till_next_fqs, 1, config, cpus)),
      to_sched_qs(config.jiffies_till_sched_qs.value_or(
          std::max(first_fqs + 2 * next_fqs, config.hz / 10 + cpus.possible / 256))),
      stall_timeout(std::clamp<std::int64_t>(config.rcu_cpu_stall_timeout, 3, 300) * config.hz),
      boost_delay(ms_to_jiffies(config.boost_delay, config)),
      idle_lazy_gp_delay(config.rcu_idle_lazy_gp_delay.value_or(6 * config.hz)),
      gpwrap_lag(config.gpwrap_lag.value_or(SeqMath(cpus.word_bits).quarter_range())),
      nocb_gp_stride(config.rcu_nocb_gp_stride > 0 ? config.rcu_nocb_gp_stride
                                                   : cpus.possible / integer_sqrt(cpus.possible)),
      nobypass_lim_per_jiffy(config.nocb_nobypass_lim_per_jiffy.value_or(16'000 / config.hz)),
      kthread_prio(static_cast<int>(
          std::clamp<std::int64_t>(config.kthread_prio, config.boost ? 1 : 0, 99))),
      normal_only(config.rcu_normal || config.rcu_normal_after_boot),
      use_softirq(config.use_softirq && !config.preempt_rt),
      direct_wakeup(wakes_directly(config, cpus, behaviour)),
      strict(config.strict_grace_period && config.flavors == Flavors::consolidated),
      qovld(overload_threshold(config, behaviour)),
      nohz_full_patience(ms_to_jiffies(
          std::min<std::int64_t>(config.nohz_full_patience_delay.value_or(0), 5000), config)),
      exp_stall_timeout(expedited_timeout(config, behaviour, stall_timeout)) {}

}  // namespace rcusim::tree
