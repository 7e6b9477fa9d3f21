#include "sim/scenario/kernel/boot_parameters.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

using enum ValueType;

// clang-format off
constexpr auto real_parameters = std::to_array<BootParameter>({
    // These read their own values.
    {"isolcpus"}, {"maxcpus"}, {"nohz"}, {"nosmp"}, {"nr_cpus"}, {"possible_cpus"}, {"skew_tick"},
    {.name = "nohz_full", .built_by = "NO_HZ_FULL"},
    {.name = "preempt", .built_by = "PREEMPT_DYNAMIC"},
    {.name = "rcu_nocb_poll", .built_by = "RCU_NOCB_CPU"},
    {.name = "rcu_nocbs", .built_by = "RCU_NOCB_CPU"},

    {"rcutree.blimit", signed_long},
    {"rcutree.csd_lock_suppress_rcu_stall", boolean},
    {"rcutree.do_rcu_barrier", boolean},
    {"rcutree.dump_tree", boolean},
    {"rcutree.enable_rcu_lazy", boolean, "RCU_LAZY"},
    {"rcutree.gp_cleanup_delay"},
    {"rcutree.gp_init_delay"},
    {"rcutree.gp_preinit_delay"},
    {"rcutree.jiffies_till_first_fqs", unsigned_long},
    {"rcutree.jiffies_till_next_fqs", unsigned_long},
    {"rcutree.jiffies_till_sched_qs", unsigned_long},
    {"rcutree.jiffies_to_sched_qs", unsigned_long},
    {"rcutree.kthread_prio"},
    {"rcutree.nocb_nobypass_lim_per_jiffy", signed_int, "RCU_NOCB_CPU"},
    {"rcutree.nohz_full_patience_delay"},
    {"rcutree.qhimark", signed_long},
    {"rcutree.qlowmark", signed_long},
    {"rcutree.qovld", signed_long},
    {"rcutree.rcu_delay_page_cache_fill_msec"},
    {"rcutree.rcu_divisor"},
    {"rcutree.rcu_fanout_exact", boolean},
    {"rcutree.rcu_fanout_leaf"},
    {"rcutree.rcu_idle_gp_delay", signed_int, "RCU_FAST_NO_HZ"},
    {"rcutree.rcu_idle_lazy_gp_delay", signed_int, "RCU_FAST_NO_HZ"},
    {"rcutree.rcu_kick_kthreads", boolean},
    {"rcutree.rcu_min_cached_objs"},
    {"rcutree.rcu_nocb_gp_stride", signed_int, "RCU_NOCB_CPU"},
    {"rcutree.rcu_normal_wake_from_gp"},
    {"rcutree.rcu_resched_ns", signed_long},
    {"rcutree.rcu_unlock_delay", signed_int, "RCU_STRICT_GRACE_PERIOD"},
    {"rcutree.sysrq_rcu", boolean},
    {"rcutree.use_softirq", boolean},

    {"rcupdate.rcu_cpu_stall_cputime"},
    {"rcupdate.rcu_cpu_stall_ftrace_dump"},
    {"rcupdate.rcu_cpu_stall_notifiers"},
    {"rcupdate.rcu_cpu_stall_suppress"},
    {"rcupdate.rcu_cpu_stall_suppress_at_boot"},
    {"rcupdate.rcu_cpu_stall_timeout"},
    {"rcupdate.rcu_exp_cpu_stall_timeout"},
    {"rcupdate.rcu_exp_stall_task_details", boolean},
    {"rcupdate.rcu_expedited"},
    {"rcupdate.rcu_normal"},
    {"rcupdate.rcu_normal_after_boot"},
    {"rcupdate.rcu_self_test", boolean},
    {"rcupdate.rcu_task_collapse_lim"},
    {"rcupdate.rcu_task_contend_lim"},
    {"rcupdate.rcu_task_enqueue_lim"},
    {"rcupdate.rcu_task_ipi_delay"},
    {"rcupdate.rcu_task_lazy_lim"},
    {"rcupdate.rcu_task_stall_info"},
    {"rcupdate.rcu_task_stall_info_mult"},
    {"rcupdate.rcu_task_stall_timeout"},
    {"rcupdate.rcu_tasks_lazy_ms"},
    {"rcupdate.rcu_tasks_trace_lazy_ms"},

    {"srcutree.big_cpu_lim"},
    {"srcutree.convert_to_big"},
    {"srcutree.counter_wrap_check", unsigned_long},
    {"srcutree.exp_holdoff", unsigned_long},
    {"srcutree.small_contention_lim"},
    {"srcutree.srcu_max_nodelay", unsigned_long},
    {"srcutree.srcu_max_nodelay_phase", unsigned_long},
    {"srcutree.srcu_retry_check_delay", unsigned_long},

    // These two moved with kvfree_rcu().
    {"slab_common.rcu_delay_page_cache_fill_msec"},
    {"slab_common.rcu_min_cached_objs"},

    // Gone from the kernel, but not from boot lines.
    {"rcupdate.rcu_self_test_bh", boolean},
    {"rcupdate.rcu_self_test_sched", boolean},
    {"rcupdate.rcu_tasks_rude_lazy_ms"},
    {"rcutree.rcu_nocb_leader_stride"},
});
// clang-format on

std::string_view without_module(std::string_view name) { return name.substr(name.find('.') + 1); }

}  // namespace

std::span<const BootParameter> boot_parameters() { return real_parameters; }

const BootParameter* find_boot_parameter(std::string_view name) {
  const auto* const found =
      std::find_if(real_parameters.begin(), real_parameters.end(),
                   [&](const BootParameter& known) { return known.name == name; });
  return found == real_parameters.end() ? nullptr : found;
}

std::string_view intended_parameter(std::string_view name) {
  if (find_boot_parameter(name) != nullptr) return {};
  // The test modules have hundreds of parameters, which come and go.
  for (const std::string_view module : {"rcutorture.", "rcuscale.", "rcuperf."}) {
    if (name.starts_with(module)) return {};
  }
  // Any two names of a module are alike in their prefix, so that does not count.
  std::vector<std::string_view> tails;
  tails.reserve(real_parameters.size());
  for (const BootParameter& known : real_parameters) tails.push_back(without_module(known.name));
  const auto exact = std::find(tails.begin(), tails.end(), without_module(name));
  const std::string_view tail =
      exact != tails.end() ? *exact : nearest_word(without_module(name), tails);
  if (tail.empty()) return {};
  return real_parameters[std::find(tails.begin(), tails.end(), tail) - tails.begin()].name;
}

}  // namespace rcusim::reading
