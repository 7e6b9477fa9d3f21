#include "sim/scenario/keys.hpp"

#include "sim/scenario/json/value.hpp"
#include "sim/scenario/key_parts.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim {
namespace {

using namespace key_parts;

constexpr ChoiceNames<4> starves_choices{"nothing", "softirqs", "tick", "interrupts"};
constexpr ChoiceNames<2> fault_choices{"lost-timer", "pause"};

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
    {"misuse", &s.misuse, "Let a reader sleep or never unlock, which is otherwise refused"},
    {"faults", &s.faults, "What goes wrong in the hardware or the hypervisor"},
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
    {"lock_hold", &c.lock_hold, "Work under an RCU lock, besides cache misses (assumed)",
     cost_range},
    {"call_rcu", &c.call_rcu, "Queueing a callback (assumed)", nonzero_cost_range},
    {"callback", &c.callback, "Invoking a callback (assumed)", nonzero_cost_range},
    {"interrupt", &c.interrupt, "Entering and leaving any handler (assumed)", cost_range},
    {"tick", &c.tick, "The tick's work outside RCU (assumed)", cost_range},
    {"tick_jitter", &c.tick_jitter, "A tick is up to this late, uniformly; at most a quarter of a jiffy (assumed)", cost_range},
    {"softirq", &c.softirq, "A pass of RCU's core, besides locks and callbacks (assumed)",
     cost_range},
    {"ipi_send", &c.ipi_send, "An IPI, to its sender (assumed)", cost_range},
    {"ipi_latency", &c.ipi_latency, "Until an IPI interrupts its target (assumed)", cost_range},
    {"wakeup", &c.wakeup, "A wakeup, to the waker (assumed)", cost_range},
    {"idle_exit", &c.idle_exit, "Until an idle CPU acts on a wakeup (assumed)", cost_range},
    {"context_switch", &c.context_switch, "Switching tasks (assumed)", nonzero_cost_range},
    {"timeslice", &c.timeslice, "A normal task's turn while others wait (assumed)",
     some_time_range},
    {"hotplug", &c.hotplug, "Taking a CPU down or up, outside RCU (assumed)", cost_range},
    {"stop_machine", &c.stop_machine, "Parking its threads and stopping it, on the way down (assumed)",
     cost_range},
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
    {"affinity", &task.affinity, "CPUs that the scheduler may move it to as it wakes", {}, "none"},
  };
}

ScenarioKeys keys_of(InterruptSpec& interrupt) {
  return {
    {"name", &interrupt.name, "A copy is called name/cpu", {}, "irq0, irq1, ..."},
    {"cpus", &interrupt.cpus, "It fires on each"},
    {.name = "every", .field = &interrupt.every, .help = "The time between two", .required = true},
    {"nmi", &interrupt.nmi, "It cannot be masked"},
    {"steps", &interrupt.steps, "What its handler does", {}, "nothing"},
    {"start", &interrupt.start, "When the wait for the first one begins", any_time_range},
    {"end", &interrupt.end, "None comes after this", some_time_range, "never"},
    {"starves", choice_field(interrupt.starves, starves_choices),
     "Makes it a storm that leaves no time for tasks and softirqs, nor the tick, nor even IPIs"},
  };
}

ScenarioKeys keys_of(FaultSpec& fault) {
  return {
    {.name = "kind", .field = choice_field(fault.kind, fault_choices),
     .help = "The timer interrupt does not come, or the CPU is frozen while the clock runs on",
     .required = true},
    {"cpus", &fault.cpus, "The CPUs that it affects", {}, "all"},
    {"start", &fault.start, "When it begins", any_time_range},
    {"duration", &fault.duration, "How long it lasts", some_time_range, "forever"},
    {"point", &fault.point,
     "Begins one CPU's pause at the Nth point where time can pass there, in place of start",
     {1, json::max_safe_integer}, "none"},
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
  if (given.kernel.preempt_rt) {
    defaults.kernel.use_softirq = false;
    defaults.kernel.rcu_normal_after_boot = true;
    defaults.kernel.boost = true;
  }
  if (given.kernel.strict_grace_period) {
    defaults.kernel.fanout_leaf = 2;
    defaults.kernel.blimit = 1000;
  }
  return defaults;
}

FaultSpec default_fault(std::size_t /*index*/) { return {}; }

TaskSpec default_task(std::size_t index) {
  return {.name = "task" + std::to_string(index), .cpus = {0}};
}

InterruptSpec default_interrupt(std::size_t index) {
  return {.name = "irq" + std::to_string(index), .cpus = {0}};
}

}  // namespace rcusim
