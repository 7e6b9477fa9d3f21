// The steps that flush callbacks, or change who invokes them.
#include "sim/workload/actor.hpp"

namespace rcusim::workload {

// A step that finds nothing to do still takes a moment, or a loop of them would stop the clock.
Routine<> Actor::play_reclaim(const Step& step) {
  machine::Machine& machine = stage_.machine;
  const Nanos a_moment = stage_.scenario.machine.costs.context_switch;
  const bool tasks = step.kind == StepKind::rcu_barrier_tasks;
  const Flavor flavor = tasks ? Flavor::tasks : stage_.rcu.flavor();
  const Tag name(step_name(step.kind).name);
  if (step.kind == StepKind::shrink) {
    co_await machine.compute(a_moment);
    co_await stage_.rcu.shrink();
  } else if (step.kind == StepKind::offload || step.kind == StepKind::deoffload) {
    for (const CpuId cpu : step.cpus) {
      co_await machine.compute(a_moment);
      if (stopping()) break;
      // A refusal is no error in the scenario: another task may just have moved the CPU.
      machine.emit(event::Wait{ref(), name, true}, flavor);
      co_await stage_.rcu.set_offloaded(cpu, step.kind == StepKind::offload);
      machine.emit(event::Wait{ref(), name, false}, flavor);
    }
  } else {
    machine.emit(event::Wait{ref(), name, true}, flavor);
    co_await might_sleep();
    Routine<> barrier = tasks ? stage_.tasks_rcu.barrier() : stage_.rcu.kfree_barrier();
    co_await barrier;
    machine.emit(event::Wait{ref(), name, false}, flavor);
  }
}

}  // namespace rcusim::workload
