// The dispatcher: runs one CPU until it must wait. It may be called at any time, needed or not.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

void Machine::charge(Work work) {
  switch (work) {
    case Work::call_rcu: return owe_for_rcu(this_cpu(), costs_.call_rcu);
    case Work::callback: return owe_for_rcu(this_cpu(), costs_.callback);
    case Work::core_pass: return owe_for_rcu(this_cpu(), costs_.softirq);
  }
}

Pause Machine::pause(Wish wish) {
  Cpu& cpu = this_cpu();
  Context& context = *cpu.top();
  context.wish = wish;
  // Ticks read a leaf without its lock, so they can see a change before the unlock.
  if (cpu.held_leaf != no_cpu && dozers_ != 0) rouse_if_leaf_changed(cpu.held_leaf);
  if (perturbing_) perturb(cpu);
  return {&context.resume_point};
}

Pause Machine::compute(Nanos time) {
  Context& context = *this_cpu().top();
  context.remaining = time;
  context.spinning = false;
  return pause(Wish::compute);
}

Pause Machine::spin(Nanos time) {
  totals_.rcu_time += time;
  const Pause done = compute(time);
  this_cpu().top()->spinning = true;
  return done;
}

void Machine::perturb(Cpu& cpu) {
  const Perturbation& how = *scenario_.perturb;
  engine::Random random(scenario_.seed + (++cpu.pauses << 32), "perturb", cpu.id);
  if (how.max.count == 0 || !random.one_in(how.one_in)) return;
  owe(cpu, {random.log_between(std::max<std::int64_t>(1, how.max.count >> 10), how.max.count)});
}

void Machine::poke(Cpu& cpu, Nanos when) {
  rouse(cpu);
  if (!cpu.step().armed() || cpu.step().when > when) set_step(cpu, when);
}

void Machine::dispatch(Cpu& cpu) {
  here_ = &cpu;
  queue_.cancel(cpu.step());
  stop_computing(cpu);
  while (!frames().failure) {
    if (const CutIn what = wants_to_cut_in(cpu); what != CutIn::none) {
      if (!may_go_on(cpu)) return;
      cut_in(cpu, what);
    } else if (Context* context = cpu.top(); context == nullptr || !serve(cpu, *context)) {
      return;
    }
  }
}

Machine::CutIn Machine::wants_to_cut_in(Cpu& cpu) const {
  if (cpu.nmi_pending && !cpu.in_nmi) return CutIn::nmi;
  if (cpu.irqs_off != 0) return CutIn::none;
  if (cpu.tick_pending || cpu.irq_pending) return CutIn::interrupt;
  if (cpu.depth != 0) return CutIn::none;
  if (!cpu.online) return cpu.hotplug_done != nullptr ? CutIn::startup : CutIn::none;
  const bool asked = cpu.thread != nullptr && cpu.thread->context.wish >= Wish::yield;
  return asked || (cpu.need_resched && preemptible(cpu)) ? CutIn::scheduler : CutIn::none;
}

bool Machine::preemptible(const Cpu& cpu) const {
  if (cpu.thread == nullptr || cpu.thread->in_user) return true;
  return is_preemptible_kernel(config_) && cpu.preempt_off == 0 && !cpu.softirqs_disabled();
}

void Machine::cut_in(Cpu& cpu, CutIn what) {
  // It cuts in later than the CPU was ready only if a task or idle had the time between.
  if (cpu.depth == 0 && cpu.irq_pending && now_ > cpu.ready_at) cpu.interrupted_since = now_;
  Context& context = cpu.stack.at(cpu.depth++);
  if (what == CutIn::scheduler) {
    context.routine = schedule(cpu);
  } else if (what == CutIn::startup) {
    context.routine = start_up(cpu);
  } else {
    context.routine = handle_interrupt(cpu, what == CutIn::nmi);
  }
  retire_if_done(cpu, context);
}

// If run() would come straight back to this CPU, the clock just moves on.
bool Machine::caught_up(Cpu& cpu) {
  if (cpu.ready_at <= now_) return true;
  if (dozers_ != 0 && migration_) rouse_migrators();
  if (queue_.clear_until(cpu.ready_at) && cpu.ready_at <= limit_ && budget_ > 1 && !halted_) {
    --budget_;
    queue_.cancel(cpu.step());
    advance_clock(cpu.ready_at);
    rung_rank_ = cpu.step_rank();
    return true;
  }
  set_step(cpu, cpu.ready_at);
  return false;
}

bool Machine::serve(Cpu& cpu, Context& context) {
  if (context.wish == Wish::lock_queued) return false;
  if (context.wish == Wish::lock || context.wish == Wish::try_lock) request_lock(cpu, context);
  if (context.wish == Wish::compute && keep_computing(cpu, context)) return false;
  if (!may_go_on(cpu)) return false;

  if (context.wish == Wish::lock_arrival || context.wish == Wish::try_lock_arrival) {
    arrive_at_lock(cpu, context);
    // A failed attempt must see its result before any interrupt can take the same lock.
    if (context.wish != Wish::proceed) return true;
  }
  if (context.wish == Wish::lock_granted) enter_lock(cpu, *context.lock);
  if (context.wish == Wish::start) {
    context.routine = cpu.thread->body();
  } else {
    context.resume_point.resume();
  }
  retire_if_done(cpu, context);
  return true;
}

bool Machine::keep_computing(Cpu& cpu, Context& context) {
  if (context.remaining.count == 0 || (cpu.depth == 0 && cpu.thread->hurried && !context.spinning))
    return false;
  cpu.computing = true;
  cpu.computing_since = local_time(cpu);
  if (leaf_width_ != 0 && context.remaining >= period_ * 2 && try_to_doze(cpu, context))
    return true;
  // If a tick comes first, it brings the dispatcher back in time.
  const Nanos end = cpu.computing_since + context.remaining;
  if (!cpu.tick().armed() || end < cpu.tick().when) set_step(cpu, end);
  return true;
}

void Machine::stop_computing(Cpu& cpu) {
  if (!std::exchange(cpu.computing, false) || now_ <= cpu.computing_since) return;
  cpu.top()->remaining -= now_ - cpu.computing_since;
}

void Machine::retire_if_done(Cpu& cpu, Context& context) {
  if (!context.routine.done()) return;
  context.routine = {};
  if (cpu.depth != 0) {
    --cpu.depth;
  } else {
    context.wish = Wish::exit;
  }
}

}  // namespace rcusim::machine
