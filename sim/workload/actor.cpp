#include "sim/workload/actor.hpp"

#include "sim/io/errors.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::workload {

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
  // With `misuse`, a reader that is still open stays so for good.
  if (!stopping() && has_preemptible_readers(stage_.scenario.kernel)) depth_[read] = 0;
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
      ++steps_begun_;
      const StepName& named = step_name(step.kind);
      stage_.asked_rcu |= named.asks_rcu;
      if (named.action == StepAction::repeat) {
        co_await play(step.steps, step.count);
      } else if (named.action == StepAction::user) {
        set_in_span(false);
        co_await machine.enter_user();
        co_await machine.compute(draw(random_, step.duration));
      } else if (named.argument == StepArgument::domain) {
        co_await play_srcu(step);
      } else {
        if (!handler_) {
          co_await machine.leave_user();
          // A step that may sleep is a quiescent state for Tasks RCU.
          set_in_span(named.leaves != StepLeaves::blocks);
        }
        co_await play_in_kernel(step);
      }
    }
  }
}

Routine<> Actor::compute(Nanos time) { co_await stage_.machine.compute(time); }

Routine<> Actor::play_in_kernel(const Step& step) {
  const StepName& named = step_name(step.kind);
  switch (named.action) {
    case StepAction::kernel: return compute(draw(random_, step.duration));
    case StepAction::sleep: return stage_.machine.sleep_for(draw(random_, step.duration));
    case StepAction::section: return play_section(section_of(named), step);
    case StepAction::enter: return enter(section_of(named));
    case StepAction::leave: return leave(section_of(named));
    case StepAction::queue: return queue_callbacks(step);
    case StepAction::synchronize:
    case StepAction::barrier: return wait(step.kind);
    case StepAction::take_cookie:
    case StepAction::start_poll: return take_cookie(named);
    case StepAction::poll:
    case StepAction::wait_for_cookie: return poll(step.kind);
    case StepAction::cond_resched: return stage_.machine.cond_resched();
    case StepAction::migrate: return stage_.machine.migrate(step.cpus.front());
    case StepAction::hotplug: return hotplug(step);
    case StepAction::reclaim: return play_reclaim(step);
    case StepAction::ask_idle_cpu: return ask_idle_cpus(step);
    case StepAction::srcu: return play_srcu(step);
    case StepAction::user:
    case StepAction::repeat: break;
  }
  return {};
}

// A CPU that is not idle would do the work at once, for an IPI.
Routine<> Actor::ask_idle_cpus(const Step& step) {
  for (const CpuId cpu : step.cpus) {
    if (!stage_.rcu.request_work_on_return(cpu) && cpu != stage_.machine.here().id) {
      stage_.machine.send_ipi(cpu, [] { return Routine<>(); });
    }
    co_await stage_.machine.catch_up();
  }
}

Routine<> Actor::hotplug(const Step& step) {
  for (const CpuId cpu : step.cpus) {
    // Finding the CPU already so takes a moment too, or a loop of these would stop the clock.
    co_await stage_.machine.compute(stage_.scenario.machine.costs.context_switch);
    if (stopping()) break;
    const bool arriving = step.kind == StepKind::online;
    const bool timed = stage_.machine.cpu_online(cpu) != arriving;
    const Tag name(step_name(step.kind).name);
    if (timed) stage_.machine.emit(event::Wait{ref(), name, true}, stage_.rcu.flavor());
    bool allowed = true;
    if (arriving) {
      co_await stage_.machine.bring_online(cpu);
    } else {
      allowed = co_await stage_.machine.take_offline(cpu);
    }
    if (timed) stage_.machine.emit(event::Wait{ref(), name, false}, stage_.rcu.flavor());
    if (!allowed) {
      throw InputError(step.origin + ": CPU " + std::to_string(cpu) +
                       " is the last one online and cannot go offline; keep one online");
    }
  }
}

}  // namespace rcusim::workload
