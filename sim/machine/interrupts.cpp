// Hard interrupts, NMIs and IPIs.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

void Machine::raise_interrupt(CpuId target, Interrupt interrupt, bool nmi) {
  Cpu& cpu = cpu_at(target);
  if (!cpu.online) return;
  if (interrupt.pending != nullptr && std::exchange(*interrupt.pending, true)) return;
  (nmi ? cpu.nmis : cpu.irqs).push_back(std::move(interrupt));
  (nmi ? cpu.nmi_pending : cpu.irq_pending) = true;
  poke(cpu, now_);
}

bool Machine::send_ipi(CpuId target, Job job) {
  if (!cpu_online(target)) return false;
  if (spare_ipis_.empty()) {
    Ipi& fresh = ipis_.emplace_back();
    fresh.action = [this, &fresh] {
      raise_interrupt(fresh.target, {std::move(fresh.job)}, false);
      spare_ipis_.push_back(&fresh);
    };
    spare_ipis_.push_back(&fresh);
  }
  Ipi& ipi = *spare_ipis_.back();
  spare_ipis_.pop_back();
  ipi.target = target;
  ipi.job = std::move(job);
  order(Order::release, &cpu_at(target).irqs);
  owe_for_rcu(this_cpu(), costs_.ipi_send);
  queue_.arm(ipi, this_cpu().ready_at + costs_.ipi_latency);
  return true;
}

void Machine::resched_cpu(CpuId target) {
  if (cpu_at(target).need_resched) return;
  send_ipi(target, [this] {
    here_->need_resched = true;
    return Routine<>();
  });
}

Routine<> Machine::run_next_handler(Cpu& cpu, bool nmi) {
  std::list<Interrupt>& waiting = nmi ? cpu.nmis : cpu.irqs;
  const Interrupt interrupt = std::move(waiting.front());
  waiting.pop_front();
  (nmi ? cpu.nmi_pending : cpu.irq_pending) = !waiting.empty();
  if (interrupt.pending != nullptr) {
    *interrupt.pending = false;
  } else if (!interrupt.follows_tasks) {
    order(Order::acquire, &cpu.irqs);  // An IPI.
  }
  co_await interrupt.handler();
}

Routine<> Machine::start_handler(Cpu& cpu, bool nmi) {
  if (nmi || !std::exchange(cpu.tick_pending, false)) return run_next_handler(cpu, nmi);
  return tick(cpu, cpu.depth == 1 && !cpu.idle && cpu.thread->in_user);
}

Routine<> Machine::handle_after(Cpu& cpu, bool nmi, Routine<> entering) {
  co_await entering;
  co_await start_handler(cpu, nmi);
}

// The common tick, which finds a busy CPU with nothing to do, makes no coroutine.
Routine<> Machine::handle_interrupt(Cpu& cpu, bool nmi) {
  ++cpu.irqs_off;
  ++cpu.interrupts;
  cpu.in_nmi = nmi;
  if (config_.rcu_cpu_stall_cputime) ++cpu.usage.hardirqs;
  // The kernel's tick_nohz_irq_enter(): nobody may have kept time while this CPU slept.
  if (cpu.tick_stopped && !nmi && (cpu.idle || behaviour_.nohz_full_refreshes_jiffies))
    time_.catch_up();
  Routine<> entering = rcu_->irq_enter(nmi);
  Routine<> handling =
      entering.done() ? start_handler(cpu, nmi) : handle_after(cpu, nmi, std::move(entering));
  if (!handling.done() || cpu.softirq_pending() || cpu.idle || cpu.nohz_full) {
    return finish_interrupt(cpu, nmi, std::move(handling));
  }
  Routine<> exiting = rcu_->irq_exit(nmi);  // Only a return to idle can wait.
  pay_for_interrupt(cpu);
  leave_interrupt(cpu);
  return exiting;
}

// Softirqs run before RCU hears of the exit, so it keeps watching an idle CPU through them.
Routine<> Machine::finish_interrupt(Cpu& cpu, bool nmi, Routine<> handling) {
  const bool outermost = cpu.depth == 1;
  const bool from_idle = outermost && cpu.idle;
  if (from_idle) ++totals_.idle_wakeups;
  co_await handling;
  if (!nmi && config_.preempt_rt && cpu.softirq_pending()) {
    wake_ksoftirqd(cpu);
  } else if (!nmi && may_run_softirqs(cpu)) {
    co_await run_softirqs(cpu);
  }
  const bool paid = outermost && cpu.in_eqs && !nmi;
  if (paid) {
    // A scan that comes meanwhile must find the CPU busy, so this time cannot be paid afterwards.
    pay_for_interrupt(cpu);
    co_await catch_up();
    co_await rcu_->resuming_eqs();
  }
  if (from_idle ? !cpu.need_resched : outermost && cpu.nohz_full && !nmi)
    co_await reprogram_tick(cpu);
  co_await rcu_->irq_exit(nmi);
  if (from_idle && cpu.softirq_pending()) wake_ksoftirqd(cpu);
  if (!paid) pay_for_interrupt(cpu);
  leave_interrupt(cpu);
}

// Fixed costs are all paid here. Paid on entry, they would only shift what jitter shifts anyway,
// and leave many more CPUs paused at once, which the host's caches feel.
void Machine::pay_for_interrupt(Cpu& cpu) {
  owe(cpu,
      std::exchange(cpu.tick_unpaid, false) ? costs_.interrupt + costs_.tick : costs_.interrupt);
}

void Machine::leave_interrupt(Cpu& cpu) {
  require(cpu.irqs_off > 0 && cpu.interrupts > 0, "a handler ended with interrupts on");
  cpu.in_nmi = false;
  --cpu.interrupts;
  --cpu.irqs_off;
}

}  // namespace rcusim::machine
