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

}  // namespace

Tuning::Tuning(const KernelConfig& config, const CpuCounts& cpus)
    : first_fqs(scan_interval(config.jiffies_till_first_fqs, 0, config, cpus)),
      next_fqs(scan_interval(config.jiffies_till_next_fqs, 1, config, cpus)),
      to_sched_qs(config.jiffies_till_sched_qs.value_or(
          std::max(first_fqs + 2 * next_fqs, config.hz / 10 + cpus.possible / 256))),
      stall_timeout(std::clamp<std::int64_t>(config.rcu_cpu_stall_timeout, 3, 300) * config.hz),
      boost_delay((config.boost_delay * config.hz + 999) / 1000),
      idle_lazy_gp_delay(config.rcu_idle_lazy_gp_delay.value_or(6 * config.hz)),
      gpwrap_lag(config.gpwrap_lag.value_or(SeqMath(cpus.word_bits).quarter_range())),
      nocb_gp_stride(config.rcu_nocb_gp_stride > 0 ? config.rcu_nocb_gp_stride
                                                   : cpus.possible / integer_sqrt(cpus.possible)),
      nobypass_lim_per_jiffy(config.nocb_nobypass_lim_per_jiffy.value_or(16'000 / config.hz)),
      kthread_prio(static_cast<int>(
          std::clamp<std::int64_t>(config.kthread_prio, config.boost ? 1 : 0, 99))),
      normal_only(config.rcu_normal || config.rcu_normal_after_boot) {}

}  // namespace rcusim::tree
