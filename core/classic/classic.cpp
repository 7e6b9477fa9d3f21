#include "core/classic/classic.hpp"

#include "core/platform/blocking.hpp"

namespace rcusim::classic {

Classic::Classic(Platform& platform, const KernelConfig& config, const CpuCounts& cpus)
    : platform_(platform), config_(config), seq_(cpus.word_bits), cpus_(cpus.present) {
  control_.lock.level = 0;
  control_.rcu_cpu_mask.resize(cpus_.size());
  for (CpuId cpu = 0; cpu < cpus.present; ++cpu) {
    cpus_[cpu].cpu = cpu;
    cpus_[cpu].nohz = config.nohz != Nohz::off;
  }
}

GpSeq Classic::seq_after(Batch batch) const {
  return seq_.add(config_.initial_gp_seq, batch * SeqMath::stride);
}

void Classic::trace(Batch batch, Tag what) {
  platform_.emit(event::GracePeriod{seq_.start(seq_after(batch - 1)), what});
}

void Classic::trace(const PerCpu& cpu, Tag op, const SegmentMoves& moves) {
  trace_moves(platform_, Flavor::main, cpu.cpu, cpu.callbacks, op, moves);
}

Routine<> Classic::call(CallbackKind kind, CallbackAction* action) {
  platform_.charge(Work::call_rcu);
  co_await platform_.catch_up();
  PerCpu& cpu = this_cpu();
  Callback& callback = platform_.callbacks().make(kind, action);
  const SegmentMoves moves = cpu.callbacks.enqueue(callback);
  trace_queued(platform_, Flavor::main, cpu.cpu, cpu.callbacks, callback);
  trace(cpu, "enqueue", moves);
}

Routine<> Classic::synchronize() {
  Completion ended(platform_);
  co_await call(CallbackKind::wakeme, &ended);
  co_await ended.wait();
}

void Classic::require_locked() {
  if (control_.lock.holder == platform_.here().id) return;
  platform_.monitor().invariant_broken("rcu_ctrlblk was changed without its lock", Flavor::main);
}

void Classic::fill_mask(Batch batch) {
  require_locked();
  platform_.order(Order::full, &nohz_line_);
  for (const PerCpu& cpu : cpus_) {
    if (!cpu.online || cpu.nohz) continue;
    control_.rcu_cpu_mask[cpu.cpu] = true;
    ++control_.waiting;
  }
  trace(batch, "start");
  platform_.emit(event::ClassicBatch{"start", batch, control_.waiting});
}

void Classic::cpu_quiet(CpuId cpu) {
  require_locked();
  if (!control_.rcu_cpu_mask[cpu]) return;
  control_.rcu_cpu_mask[cpu] = false;
  const Batch batch = last_completed() + 1;
  platform_.emit(event::ClassicBatch{"quiet", batch, --control_.waiting});
  if (control_.waiting != 0) return;
  platform_.emit(event::ClassicBatch{"end", batch, 0});
  trace(batch, "end");
  platform_.order(Order::release, &polled_line());
  complete_batch();
}

bool Classic::curlist_done(const PerCpu& cpu) const {
  return cpu.callbacks.length(Segment::wait) != 0 && last_completed() >= cpu.batch;
}

// The kernel's rcu_pending().
bool Classic::pending(PerCpu& cpu) {
  platform_.read(polled_line(), cpu.cached);
  const bool can_start = cpu.callbacks.length(Segment::wait) == 0 && cpu.callbacks.has_unassigned();
  return curlist_done(cpu) || can_start || owes_attention(cpu);
}

// The kernel's rcu_check_callbacks().
Routine<> Classic::tick(bool user) {
  PerCpu& cpu = this_cpu();
  if (!pending(cpu)) return {};
  if (user || (platform_.here().idle && cpu.interrupts == 1)) ++cpu.qsctr;
  platform_.raise_softirq();
  return {};
}

Routine<> Classic::context_switch() {
  ++this_cpu().qsctr;
  return {};
}

Routine<> Classic::start_curlist(PerCpu& cpu) {
  const Locked<ControlBlock> control = co_await lock(platform_, control_);
  cpu.batch = request_batch();
  trace(cpu, "accelerate", cpu.callbacks.accelerate(seq_after(cpu.batch), seq_));
}

// The tasklet: the kernel's rcu_process_callbacks().
Routine<> Classic::softirq() {
  PerCpu& cpu = this_cpu();
  platform_.charge(Work::core_pass);
  platform_.read(polled_line(), cpu.cached);
  // The queue for that line can be long, and others use it meanwhile.
  co_await platform_.catch_up();
  platform_.order(Order::acquire, &polled_line());
  CallbackQueue ready;
  if (curlist_done(cpu)) {
    trace(cpu, "advance", cpu.callbacks.advance(seq_after(cpu.batch), seq_));
    trace(cpu, "extract", cpu.callbacks.extract_done(ready));
  }
  if (cpu.callbacks.length(Segment::wait) == 0 && cpu.callbacks.has_unassigned()) {
    co_await start_curlist(cpu);
  }
  co_await check_quiescent_state(cpu);
  while (!ready.empty()) {
    Callback& callback = ready.pop();
    cpu.callbacks.retire(1, callback.lazy() ? 1 : 0);
    co_await invoke_callback(platform_, Flavor::main, callback);
  }
}

// A CPU that a batch waits for must keep its tick, since nobody can report for it.
Routine<Jiffies> Classic::needs_cpu() {
  PerCpu& cpu = this_cpu();
  if (pending(cpu) || !cpu.callbacks.empty()) return Jiffies{0};
  cpu.nohz = true;
  platform_.write(nohz_line_);
  platform_.order(Order::full, &nohz_line_);
  return forever;
}

Routine<> Classic::leave_nohz() {
  if (!std::exchange(this_cpu().nohz, false)) return {};
  platform_.write(nohz_line_);
  platform_.order(Order::full, &nohz_line_);
  return {};
}

Routine<> Classic::irq_enter(bool /*nmi*/) {
  ++this_cpu().interrupts;
  return leave_nohz();
}

Routine<> Classic::irq_exit(bool /*nmi*/) {
  --this_cpu().interrupts;
  return {};
}

Routine<> Classic::cpu_dying() {
  this_cpu().online = false;
  platform_.order(Order::full, &nohz_line_);
  return {};
}

Routine<> Classic::cpu_dead(CpuId cpu) {
  const Locked<ControlBlock> control = co_await lock(platform_, control_);
  cpu_quiet(cpu);
  PerCpu& orphans = cpus_[cpu];
  PerCpu& heir = this_cpu();
  const SegCbList::Merged merged = heir.callbacks.merge(orphans.callbacks, false);
  trace(orphans, "merge", merged.left);
  trace(heir, "merge", merged.arrived);
}

Routine<> Classic::cpu_preparing(CpuId cpu) {
  cpus_[cpu].last_qsctr.reset();
  cpus_[cpu].quiescbatch = last_completed();
  cpus_[cpu].qs_pending = false;
  return {};
}

Routine<> Classic::cpu_starting() {
  this_cpu().online = true;
  platform_.order(Order::full, &nohz_line_);
  return {};
}

}  // namespace rcusim::classic
