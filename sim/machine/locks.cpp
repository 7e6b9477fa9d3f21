// Cache lines and spinlocks. Contention is nowhere computed: it arises from who asks when.
#include "sim/machine/machine.hpp"

namespace rcusim::machine {
namespace {

// Up to 15 ns. Readers that waited for one transfer would otherwise go on at one instant, in the
// order of their numbers, and a lock that they all want would seldom leave a socket. It does not
// hold up the line: with thousands of readers, that would feed a queue of its own.
Nanos reader_stagger(CpuId reader, const CacheLine& line) {
  const std::uint32_t scattered = (static_cast<std::uint32_t>(reader) + line.version) * 0x9e3779b1U;
  return Nanos{scattered >> 28};
}

}  // namespace

// A line serves one transfer at a time, except that clean copies can be read side by side.
Nanos Machine::fetch(Cpu& cpu, CacheLine& line, bool exclusive) {
  const Nanos transfer = topology_.distance(line.last_user, cpu.id);
  Nanos behind;
  if (line.last_user != cpu.id) {
    behind = std::max(Nanos{}, line.busy_until - now_);
    if (exclusive || line.dirty != 0) {
      line.busy_until = now_ + behind + transfer;
    } else if (behind.count != 0) {
      behind += reader_stagger(cpu.id, line);
    }
    cpu.last_transfer = transfer;
    line.last_user = cpu.id;
    line.dirty = 0;
  }
  if (exclusive) {
    line.dirty = 1;
    ++line.version;
  }
  owe_for_rcu(cpu, behind + transfer);
  return behind;
}

void Machine::write(CacheLine& line) { fetch(this_cpu(), line, true); }
void Machine::read_miss(CacheLine& line) { fetch(this_cpu(), line, false); }

void Machine::disable_irqs() {
  Cpu& cpu = this_cpu();
  ++cpu.irqs_off;
  if (cpu.rcu_irqs_off++ == 0) cpu.rcu_irqs_off_since = local_time(cpu);
}

void Machine::enable_irqs() {
  if (dismantling_) return;
  Cpu& cpu = this_cpu();
  --cpu.irqs_off;
  if (--cpu.rcu_irqs_off != 0) return;
  const Nanos time = local_time(cpu) - cpu.rcu_irqs_off_since;
  if (time.count != 0) totals_.rcu_irqs_off.add(time);
}

Pause Machine::lock(SpinLock& lock) {
  this_cpu().top()->lock = &lock;
  return pause(Wish::lock);
}

Pause Machine::try_lock(SpinLock& lock) {
  this_cpu().top()->lock = &lock;
  return pause(Wish::try_lock);
}

void Machine::request_lock(Cpu& cpu, Context& context) {
  disable_irqs();
  cpu.lock_wait = fetch(cpu, context.lock->line, true);
  context.wish = context.wish == Wish::lock ? Wish::lock_arrival : Wish::try_lock_arrival;
}

// A holder's code runs at once and its time is paid afterwards, so a lock without a holder may
// still be taken, until `free_at`.
void Machine::arrive_at_lock(Cpu& cpu, Context& context) {
  SpinLock& lock = *context.lock;
  const bool taken = lock.holder != no_cpu || lock.free_at > now_;
  // A try sees the lock as it was when the line set out from the last holder.
  const bool looks_taken =
      taken || (lock.last_holder != cpu.id && lock.free_at > now_ - cpu.last_transfer);
  if (looks_taken && context.wish == Wish::try_lock_arrival) {
    enable_irqs();
    context.wish = Wish::proceed;
  } else if (lock.holder == cpu.id) {
    require(false, "a CPU waits for a lock that it holds");
    context.wish = Wish::lock_queued;
  } else if (lock.holder == no_cpu) {
    lock.holder = cpu.id;
    context.wish = Wish::lock_granted;
    if (taken) {
      cpu.lock_wait += lock.free_at - now_;
      owe_for_rcu(cpu, lock.free_at - now_);
    }
    if (perturbing_) perturb(cpu);
  } else {
    (lock.last_waiter == no_cpu ? lock.first_waiter : cpus_[lock.last_waiter]->next_waiter) =
        cpu.id;
    lock.last_waiter = cpu.id;
    cpu.spinner = &context;
    cpu.spinning_since = now_;
    context.wish = Wish::lock_queued;
  }
}

void Machine::enter_lock(Cpu& cpu, const SpinLock& lock) {
  order(Order::acquire, &lock);
  if (lock.level == leaf_level_) cpu.held_leaf = lock.grplo;
  if (lock.level >= 0) emit(event::Lock{lock.level, lock.grplo, cpu.lock_wait.count});
}

void Machine::unlock(SpinLock& lock) {
  if (dismantling_) return;
  Cpu& cpu = this_cpu();
  require(lock.holder == cpu.id, "a CPU released a lock that it did not hold");
  owe_for_rcu(cpu, costs_.lock_hold);
  order(Order::release, &lock);
  if (lock.level == leaf_level_) {
    cpu.held_leaf = no_cpu;
    if (dozers_ != 0) rouse_if_leaf_changed(lock.grplo);
  }
  lock.free_at = cpu.ready_at;
  lock.last_holder = std::exchange(lock.holder, lock.first_waiter);
  if (lock.holder != no_cpu) hand_over(cpu, lock);
  enable_irqs();
}

void Machine::hand_over(Cpu& from, SpinLock& lock) {
  Cpu& next = *cpus_[lock.holder];
  lock.first_waiter = std::exchange(next.next_waiter, no_cpu);
  if (lock.first_waiter == no_cpu) lock.last_waiter = no_cpu;
  lock.line.last_user = next.id;

  const Nanos granted = lock.free_at + topology_.distance(from.id, next.id);
  next.lock_wait += lock.free_at - next.spinning_since;
  totals_.rcu_time += granted - next.spinning_since;
  next.ready_at = std::max(next.ready_at, granted);
  next.spinner->wish = Wish::lock_granted;
  poke(next, granted);
}

}  // namespace rcusim::machine
