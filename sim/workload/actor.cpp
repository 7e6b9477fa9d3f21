#include "sim/workload/actor.hpp"

#include "sim/io/errors.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::workload {
namespace {

// Steps in which a task sleeps or runs in user mode, or may: quiescent states for Tasks RCU.
bool leaves_kernel_code(StepKind kind) {
  switch (kind) {
    case StepKind::user:
    case StepKind::sleep:
    case StepKind::synchronize_rcu:
    case StepKind::synchronize_rcu_expedited:
    case StepKind::synchronize_rcu_tasks:
    case StepKind::synchronize_rcu_bh:
    case StepKind::synchronize_sched:
    case StepKind::rcu_barrier:
    case StepKind::cond_synchronize_rcu:
    case StepKind::offline:
    case StepKind::online: return true;
    default: return false;
  }
}

}  // namespace

Actor::Actor(Stage& stage, const std::string& name, CpuId cpu)
    : stage_(stage),
      name_(name + '/' + std::to_string(cpu)),
      random_(stage.scenario.seed, Tag(name), cpu) {}

Nanos draw(engine::Random& random, const Duration& duration) {
  switch (duration.shape) {
    case Duration::Shape::fixed: break;
    case Duration::Shape::uniform:
      return {random.between(duration.value.count, duration.high.count)};
    case Duration::Shape::exponential:
      return std::min(limits::duration, Nanos{random.exponential(duration.value.count)});
  }
  return duration.value;
}

Routine<> Actor::run_task(const TaskSpec& spec) {
  co_await play(spec.steps, spec.loop);
  co_await stage_.machine.leave_user();
  co_await leave_all_sections();
  set_in_span(false);
}

Routine<> Actor::run_handler(const InterruptSpec& spec) {
  handler_ = true;
  stage_.machine.emit(event::Section{ref(), "handler", true});
  co_await play(spec.steps);
  stage_.machine.emit(event::Section{ref(), "handler", false});
}

void Actor::set_in_span(bool inside) {
  if (!stage_.uses_tasks_rcu || std::exchange(in_span_, inside) == inside) return;
  stage_.machine.monitor().kernel_span(ref(), inside);
}

// A task changes mode only when a step needs the other one, so user steps in a row are one stay.
Routine<> Actor::play(const std::vector<Step>& steps, std::optional<std::int64_t> times) {
  machine::Machine& machine = stage_.machine;
  for (std::int64_t round = 0; !steps.empty() && (!times || round < *times); ++round) {
    for (const Step& step : steps) {
      if (stopping() || machine.frames().failure) co_return;
      if (step.kind == StepKind::repeat) {
        co_await play(step.steps, step.count);
      } else if (step.kind == StepKind::user) {
        set_in_span(false);
        co_await machine.enter_user();
        co_await machine.compute(draw(random_, step.duration));
      } else {
        if (!handler_) {
          co_await machine.leave_user();
          set_in_span(!leaves_kernel_code(step.kind));
        }
        co_await play_in_kernel(step);
      }
    }
  }
}

Routine<> Actor::compute(Nanos time) { co_await stage_.machine.compute(time); }

Routine<> Actor::play_in_kernel(const Step& step) {
  switch (step.kind) {
    case StepKind::kernel: return compute(draw(random_, step.duration));
    case StepKind::sleep: return stage_.machine.sleep_for(draw(random_, step.duration));
    case StepKind::read: return play_section(read, step);
    case StepKind::preempt_off: return play_section(preempt_off, step);
    case StepKind::bh_off: return play_section(bh_off, step);
    case StepKind::irqs_off: return play_section(irqs_off, step);
    case StepKind::rcu_read_lock: return enter(read);
    case StepKind::rcu_read_unlock: return leave(read);
    case StepKind::preempt_disable: return enter(preempt_off);
    case StepKind::preempt_enable: return leave(preempt_off);
    case StepKind::local_bh_disable: return enter(bh_off);
    case StepKind::local_bh_enable: return leave(bh_off);
    case StepKind::local_irq_disable: return enter(irqs_off);
    case StepKind::local_irq_enable: return leave(irqs_off);
    case StepKind::call_rcu:
    case StepKind::kfree_rcu:
    case StepKind::call_rcu_tasks:
    case StepKind::call_rcu_bh:
    case StepKind::call_rcu_sched: return queue_callbacks(step);
    case StepKind::synchronize_rcu:
    case StepKind::synchronize_rcu_expedited:
    case StepKind::synchronize_rcu_tasks:
    case StepKind::synchronize_rcu_bh:
    case StepKind::synchronize_sched:
    case StepKind::rcu_barrier: return wait(step.kind);
    case StepKind::get_state_synchronize_rcu:
    case StepKind::poll_state_synchronize_rcu:
    case StepKind::cond_synchronize_rcu: return poll(step.kind);
    case StepKind::cond_resched: return stage_.machine.cond_resched();
    case StepKind::migrate: return stage_.machine.migrate(step.cpus.front());
    case StepKind::offline:
    case StepKind::online: return hotplug(step);
    case StepKind::user:
    case StepKind::repeat: break;
  }
  return {};
}

Routine<> Actor::hotplug(const Step& step) {
  for (const CpuId cpu : step.cpus) {
    // Finding the CPU already so takes a moment too, or a loop of these would stop the clock.
    co_await stage_.machine.compute(stage_.scenario.machine.costs.context_switch);
    if (stopping()) break;
    if (step.kind == StepKind::online) {
      co_await stage_.machine.bring_online(cpu);
      continue;
    }
    const bool allowed = co_await stage_.machine.take_offline(cpu);
    if (!allowed) {
      throw InputError(step.origin + ": CPU " + std::to_string(cpu) +
                       " is the last one online and cannot go offline; keep one online");
    }
  }
}

}  // namespace rcusim::workload
