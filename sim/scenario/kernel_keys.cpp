// The keys under `kernel`.
#include "core/versions/table.hpp"
#include "sim/scenario/key_parts.hpp"

namespace rcusim {
namespace {

using namespace key_parts;

constexpr ChoiceNames<3> algorithm_choices{"tree", "classic-2002", "classic-2004"};
constexpr ChoiceNames<2> flavors_choices{"consolidated", "separate"};
constexpr ChoiceNames<2> hotplug_choices{"buffered", "immediate"};
constexpr ChoiceNames<4> preempt_choices{"none", "voluntary", "full", "lazy"};
constexpr ChoiceNames<2> nohz_choices{"off", "idle"};

ScenarioKey needs(std::string_view behaviour, ScenarioKey key) {
  key.needs = behaviour;
  return key;
}

}  // namespace

ScenarioKeys keys_of(BehaviourOverrides& behaviours) {
  static const std::vector<std::string> histories = [] {
    std::vector<std::string> texts;
    for (const BehaviourInfo& info : known_behaviours()) texts.push_back(info.history.text());
    return texts;
  }();
  ScenarioKeys keys;
  for (const BehaviourInfo& info : known_behaviours()) {
    keys.push_back({info.name,
                    BehaviourField{&behaviours, info.name},
                    info.description,
                    {},
                    histories[keys.size()]});
  }
  return keys;
}

// clang-format off
ScenarioKeys keys_of(KernelConfig& kernel) {
  KernelConfig& k = kernel;
  constexpr std::string_view scan = "1 + (hz > 250) + (hz > 500) + possible_cpus / 256";
  return {
    {"version", &k.version, "The release of Linux whose behaviours and defaults apply"},
    {"behaviours", &k.behaviours, "Overrides single behaviours of that release"},
    {"rcu", choice_field(k.rcu, algorithm_choices), "The algorithm"},
    {"flavors", choice_field(k.flavors, flavors_choices),
     "One grace period for all readers, or rcu_sched, rcu_bh and rcu_preempt apart"},
    {"hotplug", choice_field(k.hotplug, hotplug_choices),
     "An offline CPU leaves the tree at the next grace period, or at once"},
    {"hz", &k.hz, "Ticks a second", {10, 10'000}, {}, {}, "HZ"},
    {"preempt", choice_field(k.preempt, preempt_choices), "The preemption model", {},
     "full; none for the classics and immediate hotplug", "preempt"},
    needs("dynamic_preemption", {"preempt_dynamic", &k.preempt_dynamic,
     "Built preemptible, whatever preempt it boots with", {}, {}, {}, "PREEMPT_DYNAMIC"}),
    needs("realtime_preemption", {"preempt_rt", &k.preempt_rt,
     "A real-time kernel; turns boost and rcu_normal_after_boot on and use_softirq off", {}, {}, {},
     "PREEMPT_RT"}),
    {"preempt_count", &k.preempt_count, "Count disabled preemption even if the model has no need to",
     {}, {}, {}, "PREEMPT_COUNT"},
    {"sched_rt_runtime_us", &k.sched_rt_runtime_us,
     "Microseconds that real-time tasks may use of a CPU in each period; -1 is all", {-1}},
    {"sched_rt_period_us", &k.sched_rt_period_us, "That period", {1}},
    {"nohz", choice_field(k.nohz, nohz_choices), "Whether idle CPUs stop their tick", {}, {},
     "nohz"},
    {"nohz_full", &k.nohz_full, "CPUs that stop their tick in user mode; they are offloaded too",
     {}, "none", "nohz_full"},
    needs("nohz_full_patience", {"nohz_full_patience_delay", &k.nohz_full_patience_delay,
     "Milliseconds that a grace period leaves such CPUs alone in the kernel; at most 5000", {}, "0",
     "rcutree.nohz_full_patience_delay"}),
    {"skew_tick", &k.skew_tick, "Spread the CPUs' ticks apart", {}, {}, "skew_tick"},
    needs("fast_no_hz", {"fast_no_hz", &k.fast_no_hz, "Let CPUs with callbacks stop their tick",
     {}, {}, {}, "RCU_FAST_NO_HZ"}),
    needs("fast_no_hz", {"rcu_idle_gp_delay", &k.rcu_idle_gp_delay, "Jiffies that such a CPU sleeps",
     {1}, {}, "rcutree.rcu_idle_gp_delay"}),
    needs("fast_no_hz_lazy_delay", {"rcu_idle_lazy_gp_delay", &k.rcu_idle_lazy_gp_delay,
     "The same if its callbacks are all lazy", {1}, "6 * hz",
     "rcutree.rcu_idle_lazy_gp_delay"}),

    {"fanout", &k.fanout, "Most children of an inner node", {2, 64}, "word_bits", {},
     "RCU_FANOUT"},
    {"fanout_leaf", &k.fanout_leaf, "Most CPUs of a leaf", {2, 64}, {}, "rcutree.rcu_fanout_leaf",
     "RCU_FANOUT_LEAF"},
    {"fanout_exact", &k.fanout_exact, "Fill each node in turn instead of balancing them", {}, {},
     "rcutree.rcu_fanout_exact", "RCU_FANOUT_EXACT"},
    {"nr_cpus_built", &k.nr_cpus_built, "CONFIG_NR_CPUS, which sizes the array of rcu_nodes",
     cpu_count_range, "none"},
    {"fanout_leaf_built", &k.fanout_leaf_built,
     "CONFIG_RCU_FANOUT_LEAF, where fanout_leaf comes from the boot line", {2, 64}, "none"},

    {"kthread_cpu", AnyCpuField{&k.kthread_cpu}, "Where the grace-period and offload kthreads run",
     {0, cpu_count_range.max - 1}},
    {"kthread_prio", &k.kthread_prio, "SCHED_FIFO priority of RCU's kthreads; at least 1 with boost",
     {0, 99}, {}, "rcutree.kthread_prio", "RCU_KTHREAD_PRIO"},
    {"use_softirq", &k.use_softirq, "Run RCU's core in softirq, not in per-CPU kthreads", {}, {},
     "rcutree.use_softirq"},
    {"boost", &k.boost, "Boost preempted readers that hold a grace period up", {}, {}, {},
     "RCU_BOOST"},
    {"boost_delay", &k.boost_delay, "Milliseconds before boosting", {0, 3000}, {}, {},
     "RCU_BOOST_DELAY"},

    {"initial_gp_seq", SequenceField{&k.initial_gp_seq},
     "The first sequence number, rounded down to a multiple of 4"},
    {"gpwrap_lag", &k.gpwrap_lag, "How far a CPU's gp_seq may fall behind before it counts as wrapped",
     {4, std::int64_t{1} << 62}, "a quarter of the word's range"},

    {"jiffies_till_first_fqs", &k.jiffies_till_first_fqs,
     "Jiffies until the first force-quiescent-state scan", {}, scan,
     "rcutree.jiffies_till_first_fqs"},
    {"jiffies_till_next_fqs", &k.jiffies_till_next_fqs, "Jiffies between later scans",
     {}, scan, "rcutree.jiffies_till_next_fqs"},
    {"jiffies_till_sched_qs", &k.jiffies_till_sched_qs,
     "Jiffies until RCU asks the scheduler for quiescent states", {},
     "the third scan, but at least hz / 10 + possible_cpus / 256", "rcutree.jiffies_till_sched_qs"},
    {"rcu_kick_kthreads", &k.rcu_kick_kthreads, "Wake a grace-period kthread that oversleeps", {},
     {}, "rcutree.rcu_kick_kthreads"},
    {"gp_preinit_delay", &k.gp_preinit_delay, "Jiffies of delay after the hotplug pass",
     {}, {}, "rcutree.gp_preinit_delay"},
    {"gp_init_delay", &k.gp_init_delay, "The same at each node of initialization", {},
     {}, "rcutree.gp_init_delay"},
    {"gp_cleanup_delay", &k.gp_cleanup_delay, "The same at each node of cleanup", {},
     {}, "rcutree.gp_cleanup_delay"},
    needs("direct_wakeup", {"rcu_normal_wake_from_gp", &k.rcu_normal_wake_from_gp,
     "Wake synchronize_rcu from the grace-period kthread, with no callback",
     {}, "from 6.17, on up to 16 possible CPUs", "rcutree.rcu_normal_wake_from_gp"}),
    needs("strict_grace_periods", {"strict_grace_period", &k.strict_grace_period,
     "End grace periods at any cost; makes fanout_leaf 2 and blimit 1000",
     {}, {}, {}, "RCU_STRICT_GRACE_PERIOD"}),
    needs("strict_grace_periods", {"rcu_unlock_delay", &k.rcu_unlock_delay,
     "Microseconds that a reader then spins after reporting",
     {0, 1'000'000}, "0", "rcutree.rcu_unlock_delay"}),

    {"blimit", &k.blimit, "Callbacks in a batch", {1}, {}, "rcutree.blimit"},
    {"qhimark", &k.qhimark, "Above this backlog a CPU lifts blimit and forces quiescent states", {}, {},
     "rcutree.qhimark"},
    {"qlowmark", &k.qlowmark, "At this backlog, blimit applies again", {}, {}, "rcutree.qlowmark"},
    {"rcu_divisor", &k.rcu_divisor, "A batch is at least the backlog shifted right by this",
     {0, 62}, {}, "rcutree.rcu_divisor"},
    {"rcu_resched_ns", &k.rcu_resched_ns, "Nanoseconds that a large batch may take", {}, {},
     "rcutree.rcu_resched_ns"},
    needs("double_check_batch_time", {"double_check_cb_time", &k.double_check_cb_time,
     "Time every batch, not only large ones",
     {}, {}, {}, "RCU_DOUBLE_CHECK_CB_TIME"}),
    needs("overload", {"qovld", &k.qovld,
     "Callbacks at which a CPU is overloaded; 0 is never, -1 twice qhimark",
     {-1}, "20000", "rcutree.qovld"}),
    needs("kfree_page_cache", {"rcu_min_cached_objs", &k.rcu_min_cached_objs,
     "Pages of pointers that a CPU keeps ready for kfree_rcu",
     {0, 100}, "5", "rcutree.rcu_min_cached_objs"}),
    needs("kfree_refill_backoff", {"rcu_delay_page_cache_fill_msec", &k.rcu_delay_page_cache_fill_msec,
     "Milliseconds until those are refilled after memory pressure", {0, 100'000}, "5000",
     "rcutree.rcu_delay_page_cache_fill_msec"}),

    {"rcu_nocbs", &k.rcu_nocbs, "CPUs whose callbacks are offloaded to kthreads", {}, "none",
     "rcu_nocbs"},
    {"rcu_nocb_poll", &k.rcu_nocb_poll, "Those kthreads poll instead of being woken", {}, {},
     "rcu_nocb_poll"},
    {"rcu_nocb_gp_stride", &k.rcu_nocb_gp_stride,
     "CPUs in an offload group; -1 is about the square root of possible_cpus",
     {-1, cpu_count_range.max}, {}, "rcutree.rcu_nocb_gp_stride"},
    {"nocb_nobypass_lim_per_jiffy", &k.nocb_nobypass_lim_per_jiffy,
     "Callbacks in a jiffy before the bypass list is used", {}, "16000 / hz",
     "rcutree.nocb_nobypass_lim_per_jiffy"},
    needs("offload_cb_boost", {"nocb_cpu_cb_boost", &k.nocb_cpu_cb_boost,
     "Run the kthreads that invoke callbacks at kthread_prio; implied by preempt_rt",
     {}, {}, {}, "RCU_NOCB_CPU_CB_BOOST"}),
    needs("lazy_callbacks", {"enable_rcu_lazy", &k.enable_rcu_lazy,
     "Offloaded CPUs hold call_rcu back for up to 10 s",
     {}, {}, "rcutree.enable_rcu_lazy"}),
    needs("lazy_callbacks", {"jiffies_lazy_flush", &k.jiffies_lazy_flush,
     "How long that is; Linux has no parameter for it", {1}, "10 * hz"}),

    {"rcu_expedited", &k.rcu_expedited, "Expedite every synchronize_rcu", {}, {},
     "rcupdate.rcu_expedited"},
    {"rcu_normal", &k.rcu_normal, "Expedite nothing; overrides rcu_expedited", {}, {},
     "rcupdate.rcu_normal"},
    {"rcu_normal_after_boot", &k.rcu_normal_after_boot, "The same, since a run starts after boot",
     {}, {}, "rcupdate.rcu_normal_after_boot"},
    needs("exp_kthread_option", {"exp_kthread", &k.exp_kthread,
     "Run the expedited workers at kthread_prio",
     {}, {}, {}, "RCU_EXP_KTHREAD"}),

    {"rcu_cpu_stall_timeout", &k.rcu_cpu_stall_timeout,
     "Seconds until a stall warning, clamped to 3-300", {}, {}, "rcupdate.rcu_cpu_stall_timeout",
     "RCU_CPU_STALL_TIMEOUT"},
    {"rcu_cpu_stall_suppress", &k.rcu_cpu_stall_suppress, "Give no stall warnings", {}, {},
     "rcupdate.rcu_cpu_stall_suppress"},
    needs("exp_stall_timeout", {"rcu_exp_cpu_stall_timeout", &k.rcu_exp_cpu_stall_timeout,
     "Milliseconds until an expedited stall warning; 0 is the normal timeout",
     {}, "0", "rcupdate.rcu_exp_cpu_stall_timeout", "RCU_EXP_CPU_STALL_TIMEOUT"}),
    needs("stall_cputime", {"rcu_cpu_stall_cputime", &k.rcu_cpu_stall_cputime,
     "Add a table of the stalled CPU's time to a warning",
     {}, {}, "rcupdate.rcu_cpu_stall_cputime", "RCU_CPU_STALL_CPUTIME"}),
    {"rcu_task_stall_timeout", &k.rcu_task_stall_timeout,
     "Jiffies until a Tasks RCU stall warning; 0 is never", {}, "600 * hz",
     "rcupdate.rcu_task_stall_timeout"},
    needs("tasks_stall_info", {"rcu_task_stall_info", &k.rcu_task_stall_info,
     "Jiffies until a Tasks RCU grace period gives notice of its age; 0 is never",
     {}, "10 * hz", "rcupdate.rcu_task_stall_info"}),
    needs("tasks_stall_info", {"rcu_task_stall_info_mult", &k.rcu_task_stall_info_mult,
     "How much longer each notice takes than the last",
     {1, 10}, "3", "rcupdate.rcu_task_stall_info_mult"}),

    needs("tasks_per_cpu_queues", {"rcu_task_enqueue_lim", &k.rcu_task_enqueue_lim,
     "Queues for Tasks RCU callbacks; -1 adapts to contention",
     {-1}, "-1", "rcupdate.rcu_task_enqueue_lim"}),
    needs("tasks_per_cpu_queues", {"rcu_task_contend_lim", &k.rcu_task_contend_lim,
     "Lock contentions in a jiffy that give each CPU its own queue",
     {}, "100", "rcupdate.rcu_task_contend_lim"}),
    needs("tasks_per_cpu_queues", {"rcu_task_collapse_lim", &k.rcu_task_collapse_lim,
     "Callbacks at or below which they go back to one",
     {}, "10", "rcupdate.rcu_task_collapse_lim"}),
    needs("tasks_lazy", {"rcu_tasks_lazy_ms", &k.rcu_tasks_lazy_ms,
     "Milliseconds that an asynchronous Tasks RCU callback waits to be batched",
     {-1}, "250", "rcupdate.rcu_tasks_lazy_ms"}),
    needs("tasks_lazy", {"rcu_task_lazy_lim", &k.rcu_task_lazy_lim,
     "Callbacks that end that wait",
     {-1}, "32", "rcupdate.rcu_task_lazy_lim"}),

    {"exp_holdoff", &k.exp_holdoff,
     "Nanoseconds of quiet after which synchronize_srcu expedites itself; 0 is never",
     {}, {}, "srcutree.exp_holdoff"},
    needs("srcu_small_form", {"convert_to_big", &k.convert_to_big,
     "When an srcu_struct gets a tree: 0 never, 1 at once, 3 by size, 16 on contention",
     {0, 19}, "3", "srcutree.convert_to_big"}),
    needs("srcu_small_form", {"big_cpu_lim", &k.big_cpu_lim,
     "Possible CPUs from which it has one at once",
     {}, "128", "srcutree.big_cpu_lim"}),
    needs("srcu_small_form", {"small_contention_lim", &k.small_contention_lim,
     "Lock contentions in a jiffy that convert it",
     {}, "100", "srcutree.small_contention_lim"}),
    needs("srcu_backoff", {"srcu_retry_check_delay", &k.srcu_retry_check_delay,
     "Microseconds between the tries of an SRCU scan",
     {0, 1'000'000}, "5", "srcutree.srcu_retry_check_delay"}),
    needs("srcu_backoff", {"srcu_max_nodelay_phase", &k.srcu_max_nodelay_phase,
     "Retries without a delay in one scan",
     {}, "two jiffies / 5 us, within 3-1000", "srcutree.srcu_max_nodelay_phase"}),
    needs("srcu_backoff", {"srcu_max_nodelay", &k.srcu_max_nodelay,
     "Retries without a delay in one jiffy",
     {}, "the same, but at least 100", "srcutree.srcu_max_nodelay"}),
  };
}
// clang-format on

}  // namespace rcusim
