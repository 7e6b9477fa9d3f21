// The steps that queue callbacks, wait and poll.
#include "sim/io/errors.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/workload/actor.hpp"

namespace rcusim::workload {
namespace {

CallbackKind callback_kind_of(StepKind step) {
  if (step == StepKind::kfree_rcu) return CallbackKind::kfree_rcu;
  return step == StepKind::call_rcu_hurry ? CallbackKind::call_rcu_hurry : CallbackKind::call_rcu;
}

}  // namespace

Rcu& Actor::rcu_for(StepKind kind) const {
  const Flavor flavor = step_name(kind).flavor;
  return flavor == Flavor::bh || flavor == Flavor::sched ? stage_.rcu.sibling(flavor) : stage_.rcu;
}

Routine<> Actor::might_sleep() {
  if (stage_.scenario.kernel.preempt != Preemption::voluntary) return {};
  return stage_.machine.cond_resched();
}

Routine<> Actor::queue_callbacks(const Step& step) {
  Rcu& rcu = rcu_for(step.kind);
  const CallbackKind kind = callback_kind_of(step.kind);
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
  const StepName& step = step_name(kind);
  const Tag name(step.name);
  Rcu& rcu = rcu_for(kind);
  const Flavor flavor = step.flavor == Flavor::tasks ? Flavor::tasks : rcu.flavor();
  stage_.machine.emit(event::Wait{ref(), name, true}, flavor);
  co_await might_sleep();
  if (flavor == Flavor::tasks) {
    co_await stage_.tasks_rcu.synchronize();
  } else if (step.action == StepAction::barrier) {
    co_await rcu.barrier();
  } else if (step.expedited) {
    co_await rcu.synchronize_expedited();
  } else {
    co_await rcu.synchronize();
  }
  stage_.machine.emit(event::Wait{ref(), name, false}, flavor);
}

Routine<> Actor::take_cookie(const StepName& step) {
  machine::Machine& machine = stage_.machine;
  Rcu& rcu = stage_.rcu;
  machine.charge(Work::call_rcu);
  co_await machine.catch_up();
  const bool starts = step.action == StepAction::start_poll;
  if (step.cookie == StepCookie::full) {
    full_cookie_ = rcu.get_state_full();
    const Tag what = starts ? Tag("start_poll_full") : Tag("get_state_full");
    machine.emit(event::Poll{ref(), what, full_cookie_.normal, false}, rcu.flavor());
  } else {
    cookie_ = rcu.get_state();
    const Tag what = starts ? Tag("start_poll") : Tag("get_state");
    machine.emit(event::Poll{ref(), what, cookie_, false}, rcu.flavor());
  }
  if (starts) co_await rcu.start_poll(step.expedited);
}

Routine<> Actor::poll(StepKind kind) {
  machine::Machine& machine = stage_.machine;
  Rcu& rcu = stage_.rcu;
  machine.charge(Work::call_rcu);
  co_await machine.catch_up();
  const StepName& step = step_name(kind);
  const bool full = step.cookie == StepCookie::full;
  const bool waits = step.action == StepAction::wait_for_cookie;
  const bool done = full ? rcu.poll_state_full(full_cookie_) : rcu.poll_state(cookie_);
  const Tag what =
      full ? (waits ? Tag("cond_full") : Tag("poll_full")) : (waits ? Tag("cond") : Tag("poll"));
  machine.emit(event::Poll{ref(), what, full ? full_cookie_.normal : cookie_, done}, rcu.flavor());
  if (!waits || done) co_return;
  const StepKind call =
      step.expedited ? StepKind::synchronize_rcu_expedited : StepKind::synchronize_rcu;
  co_await wait(call);
}

}  // namespace rcusim::workload
