// SRCU's steps.
#include "sim/workload/srcu.hpp"

#include <utility>

#include "sim/io/errors.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/workload/actor.hpp"

namespace rcusim::workload {

SrcuDomain::SrcuDomain(const Scenario& scenario, machine::Machine& machine, Rcu& rcu,
                       std::string_view name)
    : machine_(machine),
      srcu_(machine, rcu, scenario.kernel,
            {static_cast<CpuId>(scenario.machine.cpus),
             static_cast<CpuId>(scenario.machine.possible_cpus), scenario.machine.word_bits},
            Tag(name)) {}

void SrcuDomain::emit(const auto& event) {
  machine_.events().emit_srcu(machine_.now(), machine_.here().id, srcu_.name(), event);
}

// Each nested reader counts itself, perhaps on the other index. Only the outermost is traced.
Routine<srcu::Srcu::Reader> SrcuDomain::enter(TaskRef task, bool fast) {
  const srcu::Srcu::Reader reader = co_await srcu_.read_lock(task, fast);
  if (users_[task.pid].nesting++ == 0) emit(event::ReadLock{task});
  co_return reader;
}

void SrcuDomain::leave(TaskRef task, const srcu::Srcu::Reader& reader) {
  if (--users_[task.pid].nesting == 0) emit(event::ReadUnlock{task});
  srcu_.read_unlock(reader);
}

void SrcuDomain::begin_wait(TaskRef task, StepKind kind) {
  emit(event::Wait{task, Tag(step_name(kind).name), true});
}

Routine<> SrcuDomain::finish_wait(TaskRef task, StepKind kind) {
  if (kind == StepKind::srcu_barrier) {
    co_await srcu_.barrier();
  } else if (kind == StepKind::synchronize_srcu_expedited) {
    co_await srcu_.synchronize_expedited();
  } else {
    co_await srcu_.synchronize();
  }
  emit(event::Wait{task, Tag(step_name(kind).name), false});
}

Routine<> SrcuDomain::poll(TaskRef task, StepKind kind) {
  GpSeq& cookie = users_[task.pid].cookie;
  if (kind == StepKind::start_poll_synchronize_srcu) {
    const std::function<void(GpSeq)> keep = [&](GpSeq taken) {
      cookie = taken;
      emit(event::Poll{task, "start_poll", cookie, false});
    };
    co_await srcu_.start_poll(keep);
    co_return;
  }
  machine_.charge(Work::call_rcu);
  co_await machine_.catch_up();
  if (kind == StepKind::get_state_synchronize_srcu) {
    cookie = srcu_.get_state();
    emit(event::Poll{task, "get_state", cookie, false});
  } else {
    emit(event::Poll{task, "poll", cookie, srcu_.poll_state(cookie)});
  }
}

SrcuDomain& SrcuDomains::named(std::string_view name) {
  return domains_.try_emplace(name, scenario_, machine_, rcu_, name).first->second;
}

Routine<> Actor::play_srcu(const Step& step) {
  machine::Machine& machine = stage_.machine;
  if (step.kind == StepKind::srcu) {
    SrcuDomain* const outer = std::exchange(srcu_.domain, &stage_.srcu.named(step.name));
    co_await play(step.steps);
    srcu_.domain = outer;
    co_return;
  }
  SrcuDomain& domain =
      srcu_.domain != nullptr ? *srcu_.domain : stage_.srcu.named(default_domain.text());
  if (step_name(step.kind).argument == StepArgument::section) {
    const auto reader = co_await domain.enter(ref(), step.kind == StepKind::srcu_read_fast);
    co_await play(step.steps);
    if (!handler_) co_await machine.leave_user();
    domain.leave(ref(), reader);
    co_await machine.catch_up();
  } else if (step.kind == StepKind::call_srcu) {
    for (std::int64_t i = 0; i < step.count && !stopping(); ++i) {
      if (machine.callbacks().live() >= limits::pending_callbacks) {
        throw InputError(step.origin + ": more than the limit of " +
                         std::to_string(limits::pending_callbacks) +
                         " callbacks are pending; queue fewer, or wait for them with srcu_barrier");
      }
      co_await domain.call();
    }
  } else if (step_name(step.kind).leaves == StepLeaves::blocks) {
    domain.begin_wait(ref(), step.kind);
    co_await might_sleep();
    co_await domain.finish_wait(ref(), step.kind);
  } else {
    co_await domain.poll(ref(), step.kind);
  }
}

}  // namespace rcusim::workload
