#include "sim/scenario/keys.hpp"

#include <array>

#include "core/tree/geometry.hpp"
#include "sim/scenario/json/value.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim {
namespace {

template <std::size_t N>
using ChoiceNames = std::array<std::string_view, N>;

constexpr ChoiceNames<3> algorithm_choices{"tree", "classic-2002", "classic-2004"};
constexpr ChoiceNames<2> flavors_choices{"consolidated", "separate"};
constexpr ChoiceNames<2> hotplug_choices{"buffered", "immediate"};
constexpr ChoiceNames<3> preempt_choices{"none", "voluntary", "full"};
constexpr ChoiceNames<2> nohz_choices{"off", "idle"};

template <class Enum>
ChoiceField choice_field(Enum& value, std::span<const std::string_view> names) {
  static_assert(sizeof(Enum) == 1);
  return {reinterpret_cast<std::uint8_t*>(&value), names};
}

constexpr KeyRange cpu_count_range{1, tree::Geometry::max_cpus};
constexpr KeyRange any_time_range{0, limits::duration.count};
constexpr KeyRange some_time_range{1, limits::duration.count};
constexpr KeyRange cost_range{0, seconds(1).count};
constexpr KeyRange nonzero_cost_range{1, seconds(1).count};

}  // namespace

// clang-format off
ScenarioKeys keys_of(Scenario& scenario) {
  Scenario& s = scenario;
  return {
    {"description", &s.description, "What the scenario shows", {}, "none"},
    {"seed", &s.seed, "Seeds every random draw"},
    {"duration", &s.duration, "When the run stops", some_time_range,
     "when the tasks with a finite loop have ended"},
    {"drain", &s.drain,
     "At the end, stop the tasks; whatever is still pending this much later is a violation",
     any_time_range, "none"},
    {"gp_deadline", &s.gp_deadline, "A grace period that lasts longer is a liveness violation",
     some_time_range, "none"},
    {.name = "machine", .field = &s.machine, .help = "The hardware", .required = true},
    {"kernel", &s.kernel, "How the kernel was built and booted"},
    {.name = "tasks", .field = &s.tasks, .help = "The load", .required = true},
    {"interrupts", &s.interrupts, "Device interrupts and NMIs"},
    {"expect", &s.expect, "Bounds on figures of the summary, by dotted path", {}, "none"},
    {"inject", &s.inject, "A known bug to switch on", {}, "none"},
    {"ordering", &s.ordering, "Check the memory-ordering guarantee too"},
    {"perturb", &s.perturb, "Freeze CPUs at random, as SMIs or a hypervisor would"},
  };
}

ScenarioKeys keys_of(MachineSpec& machine) {
  MachineSpec& m = machine;
  return {
    {.name = "cpus", .field = &m.cpus, .help = "CPUs present; all start online",
     .range = cpu_count_range, .required = true},
    {"possible_cpus", &m.possible_cpus, "nr_cpu_ids, which the tree is built for",
     cpu_count_range, "cpus"},
    {"cpus_per_socket", &m.cpus_per_socket, "CPUs that share a socket", cpu_count_range},
    {"sockets_per_board", &m.sockets_per_board, "Sockets that are neighbours", cpu_count_range},
    {"word_bits", &m.word_bits, "The width of masks and sequence numbers", {32, 64}},
    {"costs", &m.costs, "What things cost"},
  };
}

ScenarioKeys keys_of(Costs& costs) {
  Costs& c = costs;
  return {
    {"same_cpu", &c.same_cpu, "A lock or cache line that this CPU used last", cost_range},
    {"same_socket", &c.same_socket, "One from another CPU of the socket", cost_range},
    {"neighbour_socket", &c.neighbour_socket, "One from another socket of the board", cost_range},
    {"remote_socket", &c.remote_socket, "One from across the interconnect", cost_range},
    {"lock_hold", &c.lock_hold, "Work under an RCU lock, beside cache misses (assumed)",
     cost_range},
    {"call_rcu", &c.call_rcu, "Queueing a callback (assumed)", nonzero_cost_range},
    {"callback", &c.callback, "Invoking a callback (assumed)", nonzero_cost_range},
    {"interrupt", &c.interrupt, "Entering and leaving any handler (assumed)", cost_range},
    {"tick", &c.tick, "The tick's work outside RCU (assumed)", cost_range},
    {"tick_jitter", &c.tick_jitter, "A tick is up to this late, uniformly (assumed)", cost_range},
    {"softirq", &c.softirq, "A pass of RCU's core, beside locks and callbacks (assumed)",
     cost_range},
    {"ipi_send", &c.ipi_send, "An IPI, to its sender (assumed)", cost_range},
    {"ipi_latency", &c.ipi_latency, "Until an IPI interrupts its target (assumed)", cost_range},
    {"wakeup", &c.wakeup, "A wakeup, to the waker (assumed)", cost_range},
    {"idle_exit", &c.idle_exit, "Until an idle CPU acts on a wakeup (assumed)", cost_range},
    {"context_switch", &c.context_switch, "Switching tasks (assumed)", nonzero_cost_range},
    {"timeslice", &c.timeslice, "A normal task's turn while others wait (assumed)",
     some_time_range},
    {"hotplug", &c.hotplug, "Taking a CPU down or up, outside RCU (assumed)", cost_range},
  };
}

ScenarioKeys keys_of(KernelConfig& kernel) {
  KernelConfig& k = kernel;
  constexpr std::string_view scan = "1 + (hz > 250) + (hz > 500) + possible_cpus / 256";
  return {
    {"rcu", choice_field(k.rcu, algorithm_choices), "The algorithm"},
    {"flavors", choice_field(k.flavors, flavors_choices),
     "One grace period for all readers, or rcu_sched, rcu_bh and rcu_preempt apart"},
    {"hotplug", choice_field(k.hotplug, hotplug_choices),
     "An offline CPU leaves the tree at the next grace period, or at once"},
    {"hz", &k.hz, "Ticks a second", {10, 10'000}, {}, {}, "HZ"},
    {"preempt", choice_field(k.preempt, preempt_choices), "The preemption model", {},
     "full; none for the classics and immediate hotplug", "preempt"},
    {"nohz", choice_field(k.nohz, nohz_choices), "Whether idle CPUs stop their tick", {}, {},
     "nohz"},
    {"nohz_full", &k.nohz_full, "CPUs that stop their tick in user mode; they are offloaded too",
     {}, "none", "nohz_full"},
    {"skew_tick", &k.skew_tick, "Spread the CPUs' ticks apart", {}, {}, "skew_tick"},
    {"fast_no_hz", &k.fast_no_hz, "Let CPUs with callbacks stop their tick", {}, {}, {},
     "RCU_FAST_NO_HZ"},
    {"rcu_idle_gp_delay", &k.rcu_idle_gp_delay, "Jiffies that such a CPU sleeps",
     {1}, {}, "rcutree.rcu_idle_gp_delay"},
    {"rcu_idle_lazy_gp_delay", &k.rcu_idle_lazy_gp_delay, "The same if its callbacks are all lazy",
     {1}, "6 * hz", "rcutree.rcu_idle_lazy_gp_delay"},

    {"fanout", &k.fanout, "Most children of an inner node", {2, 64}, "word_bits", {},
     "RCU_FANOUT"},
    {"fanout_leaf", &k.fanout_leaf, "Most CPUs of a leaf", {2, 64}, {}, "rcutree.rcu_fanout_leaf",
     "RCU_FANOUT_LEAF"},
    {"fanout_exact", &k.fanout_exact, "Fill each node in turn instead of balancing them", {}, {},
     "rcutree.rcu_fanout_exact", "RCU_FANOUT_EXACT"},

    {"kthread_cpu", &k.kthread_cpu, "Where the grace-period and offload kthreads run",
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
     "Jiffies until the first scan for idle CPUs", {}, scan,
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

    {"blimit", &k.blimit, "Callbacks in a batch", {1}, {}, "rcutree.blimit"},
    {"qhimark", &k.qhimark, "A CPU with more callbacks than this lifts blimit and forces", {}, {},
     "rcutree.qhimark"},
    {"qlowmark", &k.qlowmark, "At this many, blimit holds again", {}, {}, "rcutree.qlowmark"},
    {"rcu_divisor", &k.rcu_divisor, "A batch is at least the backlog shifted right by this",
     {0, 62}, {}, "rcutree.rcu_divisor"},
    {"rcu_resched_ns", &k.rcu_resched_ns, "Nanoseconds that a large batch may take", {}, {},
     "rcutree.rcu_resched_ns"},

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

    {"rcu_expedited", &k.rcu_expedited, "Expedite every synchronize_rcu", {}, {},
     "rcupdate.rcu_expedited"},
    {"rcu_normal", &k.rcu_normal, "Expedite nothing; overrides rcu_expedited", {}, {},
     "rcupdate.rcu_normal"},
    {"rcu_normal_after_boot", &k.rcu_normal_after_boot, "The same, since a run starts after boot",
     {}, {}, "rcupdate.rcu_normal_after_boot"},

    {"rcu_cpu_stall_timeout", &k.rcu_cpu_stall_timeout,
     "Seconds until a stall warning, clamped to 3-300", {}, {}, "rcupdate.rcu_cpu_stall_timeout",
     "RCU_CPU_STALL_TIMEOUT"},
    {"rcu_cpu_stall_suppress", &k.rcu_cpu_stall_suppress, "Give no stall warnings", {}, {},
     "rcupdate.rcu_cpu_stall_suppress"},
    {"rcu_task_stall_timeout", &k.rcu_task_stall_timeout,
     "Jiffies until a Tasks RCU stall warning; 0 is never", {}, "600 * hz",
     "rcupdate.rcu_task_stall_timeout"},
  };
}

ScenarioKeys keys_of(Perturbation& perturb) {
  return {
    {"one_in", &perturb.one_in, "The chance of a freeze wherever time can pass", {1}},
    {"max", &perturb.max, "The longest freeze", some_time_range},
  };
}

ScenarioKeys keys_of(TaskSpec& task) {
  return {
    {"name", &task.name, "A copy is called name/cpu", {}, "task0, task1, ..."},
    {"cpus", &task.cpus, "One copy runs on each"},
    {"priority", &task.priority, "0 is a normal task, 1-99 SCHED_FIFO", {0, 99}},
    {"loop", LoopField{&task.loop}, "How often the steps run", {1, json::max_safe_integer}},
    {"start", &task.start, "When it starts", any_time_range},
    {.name = "steps", .field = &task.steps, .help = "What it does", .required = true},
  };
}

ScenarioKeys keys_of(InterruptSpec& interrupt) {
  return {
    {"name", &interrupt.name, "A copy is called name/cpu", {}, "irq0, irq1, ..."},
    {"cpus", &interrupt.cpus, "It fires on each"},
    {.name = "every", .field = &interrupt.every, .help = "The time between two", .required = true},
    {"nmi", &interrupt.nmi, "It cannot be masked"},
    {"steps", &interrupt.steps, "What its handler does", {}, "nothing"},
  };
}
// clang-format on

Scenario defaults_for(const Scenario& given) {
  Scenario defaults;
  defaults.machine.possible_cpus = given.machine.cpus;
  defaults.kernel.fanout = given.machine.word_bits;
  if (given.kernel.rcu != Algorithm::tree || given.kernel.hotplug == HotplugStyle::immediate) {
    defaults.kernel.preempt = Preemption::none;
  }
  return defaults;
}

TaskSpec default_task(std::size_t index) {
  return {.name = "task" + std::to_string(index), .cpus = {0}};
}

InterruptSpec default_interrupt(std::size_t index) {
  return {.name = "irq" + std::to_string(index), .cpus = {0}};
}

}  // namespace rcusim
