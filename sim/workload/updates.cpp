// The steps that queue callbacks, wait and poll.
#include "sim/io/errors.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/workload/actor.hpp"

namespace rcusim::workload {
namespace {

Tag name_of_wait(StepKind kind) {
  switch (kind) {
    case StepKind::synchronize_rcu_expedited: return "synchronize_rcu_expedited";
    case StepKind::synchronize_rcu_tasks: return "synchronize_rcu_tasks";
    case StepKind::synchronize_rcu_bh: return "synchronize_rcu_bh";
    case StepKind::synchronize_sched: return "synchronize_sched";
    case StepKind::rcu_barrier: return "rcu_barrier";
    default: return "synchronize_rcu";
  }
}

}  // namespace

Rcu& Actor::rcu_for(StepKind kind) const {
  switch (kind) {
    case StepKind::call_rcu_bh:
    case StepKind::synchronize_rcu_bh: return stage_.rcu.sibling(Flavor::bh);
    case StepKind::call_rcu_sched:
    case StepKind::synchronize_sched: return stage_.rcu.sibling(Flavor::sched);
    default: return stage_.rcu;
  }
}

Routine<> Actor::queue_callbacks(const Step& step) {
  Rcu& rcu = rcu_for(step.kind);
  const CallbackKind kind =
      step.kind == StepKind::kfree_rcu ? CallbackKind::kfree_rcu : CallbackKind::call_rcu;
  for (std::int64_t i = 0; i < step.count && !stopping(); ++i) {
    if (stage_.machine.callbacks().live() >= limits::pending_callbacks) {
      throw InputError(step.origin + ": more than the limit of " +
                       std::to_string(limits::pending_callbacks) +
                       " callbacks are pending; queue fewer, or wait for them with rcu_barrier");
    }
    if (step.kind == StepKind::call_rcu_tasks) {
      co_await stage_.tasks_rcu.call(kind, nullptr);
    } else {
      co_await rcu.call(kind, nullptr);
    }
  }
}

Routine<> Actor::wait(StepKind kind) {
  machine::Machine& machine = stage_.machine;
  Rcu& rcu = rcu_for(kind);
  const Flavor flavor = kind == StepKind::synchronize_rcu_tasks ? Flavor::tasks : rcu.flavor();
  machine.emit(event::Wait{ref(), name_of_wait(kind), true}, flavor);
  // might_sleep(): the difference between voluntary preemption and none.
  if (stage_.scenario.kernel.preempt == Preemption::voluntary) co_await machine.cond_resched();
  if (kind == StepKind::synchronize_rcu_tasks) {
    co_await stage_.tasks_rcu.synchronize();
  } else if (kind == StepKind::synchronize_rcu_expedited) {
    co_await rcu.synchronize_expedited();
  } else if (kind == StepKind::rcu_barrier) {
    co_await rcu.barrier();
  } else {
    co_await rcu.synchronize();
  }
  machine.emit(event::Wait{ref(), name_of_wait(kind), false}, flavor);
}

Routine<> Actor::poll(StepKind kind) {
  machine::Machine& machine = stage_.machine;
  Rcu& rcu = stage_.rcu;
  machine.charge(Work::call_rcu);
  co_await machine.catch_up();
  if (kind == StepKind::get_state_synchronize_rcu) {
    cookie_ = rcu.get_state();
    machine.emit(event::Poll{ref(), "get_state", cookie_, false}, rcu.flavor());
    co_return;
  }
  const bool conditional = kind == StepKind::cond_synchronize_rcu;
  const bool done = rcu.poll_state(cookie_);
  machine.emit(event::Poll{ref(), conditional ? Tag("cond") : Tag("poll"), cookie_, done},
               rcu.flavor());
  if (conditional && !done) co_await wait(StepKind::synchronize_rcu);
}

}  // namespace rcusim::workload
