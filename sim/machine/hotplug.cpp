// Taking CPUs offline and bringing them back.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {
namespace {

bool has_hotplug_fast_path(const KernelConfig& config) {
  return config.rcu == Algorithm::tree && config.hotplug == HotplugStyle::buffered;
}

}  // namespace

CpuId Machine::online_cpus() {
  order(Order::full, &online_count_);
  return online_count_;
}

CpuId Machine::next_online(CpuId id) const {
  if (!offline_.contains(id)) return id;
  const CpuId later = offline_.find(id, static_cast<CpuId>(cpus_.size() - 1), false);
  return later != no_cpu ? later : offline_.find(0, id, false);
}

// An online CPU stops at its next chance to schedule, as if for a stopper thread that outranks all.
Routine<> Machine::ask_cpu_to_change(Cpu& cpu) {
  Completion done(*this);
  cpu.hotplug_done = &done;
  cpu.need_resched = true;
  order(Order::release, &cpu.hotplug_done);
  poke(cpu, local_time(this_cpu()) + costs_.ipi_latency);
  co_await done.wait();
}

// The kernel's cpus_write_lock(). The oldest kinds of RCU come from before it had a fast path.
Routine<> Machine::begin_hotplug() {
  if (has_hotplug_fast_path(config_)) co_await hotplug_sync_.enter(*rcu_);
  co_await hotplug_lock_.lock();
}

Routine<> Machine::end_hotplug() {
  hotplug_lock_.unlock();
  if (!has_hotplug_fast_path(config_)) return {};
  return hotplug_sync_.leave(
      *rcu_, behaviour_.lazy_callbacks ? CallbackKind::call_rcu_hurry : CallbackKind::call_rcu);
}

Routine<bool> Machine::take_offline(CpuId target) {
  co_await hotplug_queue_.lock();
  const bool last = cpu_online(target) && online_count_ == 1;
  if (cpu_online(target) && !last) {
    co_await begin_hotplug();
    emit(event::Hotplug{target, "leaving"});
    // Waits for those who saw the CPU as active to finish putting work on it.
    co_await rcu_->synchronize();
    co_await rcu_->cpu_leaving(target);
    co_await compute(costs_.stop_machine);
    co_await ask_cpu_to_change(cpu_at(target));
    co_await rcu_->cpu_dead(target);
    co_await compute(costs_.hotplug);
    co_await end_hotplug();
  }
  hotplug_queue_.unlock();
  co_return !last;
}

Routine<> Machine::bring_online(CpuId target) {
  co_await hotplug_queue_.lock();
  if (!cpu_online(target)) {
    co_await begin_hotplug();
    emit(event::Hotplug{target, "arriving"});
    co_await rcu_->cpu_preparing(target);
    co_await compute(costs_.hotplug);
    co_await ask_cpu_to_change(cpu_at(target));
    co_await rcu_->cpu_arrived(target);
    co_await end_hotplug();
  }
  hotplug_queue_.unlock();
}

// IPIs are dropped: RCU's own report for a dying CPU answers them.
void Machine::hand_work_on(Cpu& cpu) {
  Cpu& heir = cpu_at(next_online(cpu.id));
  cpu.tick_pending = cpu.irq_pending = cpu.nmi_pending = cpu.others_waiting = false;
  cpu.timer_softirq_pending = cpu.rcu_softirq_pending = false;
  cpu.irqs.splice(cpu.irqs.end(), cpu.nmis);
  for (Interrupt& interrupt : cpu.irqs) {
    if (interrupt.pending != nullptr) *interrupt.pending = false;
    if (interrupt.follows_tasks) raise_interrupt(heir.id, std::move(interrupt), false);
  }
  cpu.irqs.clear();
  for (TimerWheel* wheel : {&cpu.timers, &cpu.pinned_timers}) {
    while (Timer* timer = wheel->pop(forever)) add_timer(heir, *timer);
  }
  stop_tick(cpu, forever);
  // A crowd is spread, as the load balancer would. Left together, it would move again and again.
  constexpr int most_for_heir = 4;
  for (int moved = 0; Thread* thread = cpu.queue.pop(); ++moved) {
    if (moved >= most_for_heir) {
      engine::Random random(scenario_.seed + thread->pid, "spread", cpu.id);
      if (!thread->per_cpu)
        thread->cpu = offline_.nth_outside(static_cast<CpuId>(random.below(online_count_)));
    }
    wake_up(*thread, local_time(cpu));
  }
  release_throttled(cpu);
}

Routine<> Machine::die(Cpu& cpu) {
  order(Order::acquire, &cpu.hotplug_done);
  order(Order::full, &online_count_);
  require(online_count_ > 1, "the last CPU went offline");
  cpu.online = false;
  offline_.assign(cpu.id, true);
  --online_count_;
  hand_work_on(cpu);
  co_await rcu_->cpu_dying();
  emit(event::Hotplug{cpu.id, "offline"});
  std::exchange(cpu.hotplug_done, nullptr)->complete();
}

Routine<> Machine::start_up(Cpu& cpu) {
  ++cpu.irqs_off;
  order(Order::acquire, &cpu.hotplug_done);
  co_await rcu_->cpu_starting();
  order(Order::full, &online_count_);
  cpu.online = true;
  offline_.assign(cpu.id, false);
  ++online_count_;
  emit(event::Hotplug{cpu.id, "online"});
  for (Thread* thread : cpu.parked) enqueue(*thread, now_);
  cpu.parked.clear();
  cpu.need_resched = true;
  std::exchange(cpu.hotplug_done, nullptr)->complete();
  --cpu.irqs_off;
}

}  // namespace rcusim::machine
