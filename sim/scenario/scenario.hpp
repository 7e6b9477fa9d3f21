// A scenario as plain data, with every default filled in.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/bugs.hpp"
#include "core/kernel_config.hpp"
#include "sim/scenario/costs.hpp"

namespace rcusim {

/// A length of time, drawn again each time it is used.
struct Duration {
  enum class Shape : std::uint8_t { fixed, uniform, exponential };

  Shape shape = Shape::fixed;
  Nanos value;  ///< The length, the lower bound or the mean.
  Nanos high;   ///< The upper bound, if uniform.
};

enum class StepKind : std::uint8_t {
  // These use `duration`.
  user,
  kernel,
  sleep,
  // A section around `steps`. {"read": "5us"} is a section around one `kernel` step.
  read,
  preempt_off,
  bh_off,
  irqs_off,
  rcu_read_lock,
  rcu_read_unlock,
  preempt_disable,
  preempt_enable,
  local_bh_disable,
  local_bh_enable,
  local_irq_disable,
  local_irq_enable,
  // These queue `count` callbacks.
  call_rcu,
  kfree_rcu,
  call_rcu_tasks,
  call_rcu_bh,
  call_rcu_sched,
  synchronize_rcu,
  synchronize_rcu_expedited,
  synchronize_rcu_tasks,
  synchronize_rcu_bh,
  synchronize_sched,
  rcu_barrier,
  get_state_synchronize_rcu,
  poll_state_synchronize_rcu,
  cond_synchronize_rcu,
  cond_resched,
  // These use `cpus`; `migrate` has exactly one.
  migrate,
  offline,
  online,
  // Runs `steps` `count` times.
  repeat,
  // step_names.hpp says what each of the rest takes.
  call_rcu_hurry,
  kvfree_rcu_barrier,
  rcu_barrier_tasks,
  shrink,
  offload,
  deoffload,
  start_poll_synchronize_rcu,
  start_poll_synchronize_rcu_expedited,
  cond_synchronize_rcu_expedited,
  get_state_synchronize_rcu_full,
  start_poll_synchronize_rcu_full,
  start_poll_synchronize_rcu_expedited_full,
  poll_state_synchronize_rcu_full,
  cond_synchronize_rcu_full,
  cond_synchronize_rcu_expedited_full,
  rcu_eqs_special_set,
  srcu,
  srcu_read,
  srcu_read_fast,
  call_srcu,
  synchronize_srcu,
  synchronize_srcu_expedited,
  srcu_barrier,
  get_state_synchronize_srcu,
  start_poll_synchronize_srcu,
  poll_state_synchronize_srcu,
};

struct Step {
  StepKind kind = StepKind::kernel;
  Duration duration;
  std::int64_t count = 1;
  CpuList cpus;
  std::vector<Step> steps;
  std::string origin;  ///< "file:line: tasks[0].steps[2]", for errors found while running.
  std::string name;    ///< Of the srcu_struct that the `steps` of an `srcu` use.
};

/// One copy runs on each CPU of `cpus`.
struct TaskSpec {
  std::string name;
  CpuList cpus;
  std::int64_t priority = 0;             ///< 0 is a normal task, 1-99 SCHED_FIFO.
  std::optional<std::int64_t> loop = 1;  ///< Empty: forever.
  Nanos start;
  std::vector<Step> steps;
  CpuList affinity;  ///< Where the scheduler may move it as it wakes. Empty: nowhere.
};

/// What a storm of interrupts leaves no room for, beside tasks. Each includes those before it.
enum class Starves : std::uint8_t { nothing, softirqs, tick, interrupts };

struct InterruptSpec {
  std::string name;
  CpuList cpus;
  Duration every;
  bool nmi = false;
  std::vector<Step> steps;
  Nanos start;
  std::optional<Nanos> end;
  Starves starves = Starves::nothing;
};

enum class FaultKind : std::uint8_t {
  lost_timer,  ///< The CPU's timer interrupt does not come.
  pause,       ///< The CPU is frozen while the clock runs on.
};

/// Something that goes wrong in the hardware or the hypervisor.
struct FaultSpec {
  FaultKind kind = FaultKind::pause;
  CpuList cpus;  ///< Empty: all.
  Nanos start;
  std::optional<Nanos> duration;  ///< Empty: for good.
  /// For a pause of one CPU, in place of `start`: the Nth time that its code lets time pass.
  std::optional<std::int64_t> point;
};

struct MachineSpec {
  std::int64_t cpus = 1;
  std::int64_t possible_cpus = 1;
  std::int64_t cpus_per_socket = 56;
  std::int64_t sockets_per_board = 4;
  std::int64_t word_bits = 64;
  Costs costs;
};

/// Freezes a CPU at random where time can pass, as an SMI or a preempted virtual CPU would.
struct Perturbation {
  std::int64_t one_in = 100;    ///< The chance at each such point.
  Nanos max = milliseconds(1);  ///< Lengths are spread over the powers of two up to this.
};

/// A bound on one figure of the summary.
struct Expectation {
  std::string path;  ///< Dotted, such as "waits.synchronize_rcu.mean".
  std::optional<double> min;
  std::optional<double> max;
  std::optional<std::string> equals;  ///< JSON text.
  std::string origin;                 ///< "file:line", for errors.

  bool is_about_time() const {
    return !path.ends_with(".count") && (path.find("_ns") != std::string::npos ||
                                         path.starts_with("waits.") || path.ends_with(".t"));
  }
};

struct Scenario {
  std::string description;
  std::uint64_t seed = 1;
  std::optional<Nanos> duration;
  std::optional<Nanos> drain;
  std::optional<Nanos> gp_deadline;  ///< A longer grace period is a liveness violation.
  MachineSpec machine;
  KernelConfig kernel;
  std::vector<TaskSpec> tasks;
  std::vector<InterruptSpec> interrupts;
  std::vector<Expectation> expect;

  std::optional<Bug> inject;
  bool ordering = false;
  std::optional<Perturbation> perturb;

  bool misuse = false;  ///< A reader may sleep or never unlock.
  std::vector<FaultSpec> faults;
};

}  // namespace rcusim
