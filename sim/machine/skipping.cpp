// Skipping the ticks of a busy CPU that would find nothing to do.
//
// Such a tick only counts itself and delays the task by a fixed cost, so any number of them can be
// made up for by arithmetic. The CPU dozes until RCU says that a tick could matter, a timer is due
// or its step ends. Whatever could change that answer sooner must rouse it first; miss one, and
// skipping changes the run. Torture compares runs with and without.
#include "core/tree/geometry.hpp"
#include "sim/machine/machine.hpp"

namespace rcusim::machine {

void Machine::skip_ticks() {
  // These count or sample every tick.
  if (config_.rcu != Algorithm::tree || limits_rt_ || config_.rcu_cpu_stall_cputime) return;
  const tree::Geometry tree(scenario_.machine.possible_cpus, config_.fanout, config_.fanout_leaf,
                            config_.fanout_exact);
  leaf_level_ = tree.levels() - 1;
  leaf_width_ = tree.spread(leaf_level_);
  dozing_leaves_.resize((cpus_.size() + leaf_width_ - 1) / leaf_width_);
  lag_watch_.action = [this] { watch_for_lag(); };
}

bool Machine::may_doze(const Cpu& cpu) const {
  if (cpu.depth != 0 || cpu.irqs_off != 0 || cpu.others_waiting || cpu.softirq_pending())
    return false;
  if (cpu.nohz_full || cpu.tick_held || cpu.tick_owed || cpu.step().armed()) return false;
  // Somebody else must be keeping time, and keeping up.
  if (time_.duty() == cpu.id || time_.duty() == no_cpu || jiffies_ + 1 < time_.by_clock())
    return false;
  return cpu.tick().armed() && cpu.tick().when >= cpu.computing_since && !has_timers_to_run(cpu);
}

bool Machine::try_to_doze(Cpu& cpu, const Context& context) {
  if (!may_doze(cpu)) return false;
  const Jiffies first = cpu.tick_jiffy;
  const Jiffies matters =
      std::min(rcu_->next_tick_that_matters(cpu.thread->in_user), cpu.next_timer());
  if (matters < first + 2 || cpu.tick().when != tick_time(cpu, first)) return false;

  // Each tick that comes before the step ends puts that end off by its cost.
  const Nanos cost = costs_.interrupt + costs_.tick;
  const Nanos undisturbed_end = cpu.computing_since + context.remaining;
  std::int64_t ticks =
      std::max<std::int64_t>(0, (undisturbed_end - cpu.tick().when) / (period_ - cost) - 1);
  while (tick_time(cpu, first + ticks) <= undisturbed_end + cost * ticks) ++ticks;
  if (first + ticks <= matters) {
    queue_.cancel(cpu.tick());
    set_step(cpu, undisturbed_end + cost * ticks);
  } else {
    set_tick(cpu, tick_time(cpu, matters));
  }

  cpu.dozing = true;
  DozingLeaf& leaf = dozing_leaves_[cpu.id / leaf_width_];
  if (leaf.cpus == 0) leaf.epoch = rcu_->tick_epoch(cpu.id);
  leaf.cpus |= Mask{1} << cpu.id % leaf_width_;
  ++dozers_;
  if (behaviour_.stalled_jiffies_rescue && !lag_watch_.armed()) watch_for_lag();
  return true;
}

void Machine::end_doze(Cpu& cpu, bool by_tick) {
  cpu.dozing = false;
  --dozers_;
  dozing_leaves_[cpu.id / leaf_width_].cpus &= ~(Mask{1} << cpu.id % leaf_width_);

  Jiffies next = std::max(time_.by_clock(), cpu.tick_jiffy);
  const Nanos due = tick_time(cpu, next);
  const bool has_rung = due < now_ || (due == now_ && cpu.tick_rank() < rung_rank_);
  if (has_rung) ++next;
  if (const std::int64_t skipped = next - cpu.tick_jiffy; skipped > 0) {
    const Nanos cost = costs_.interrupt + costs_.tick;
    const Nanos resumed = (has_rung ? due : tick_time(cpu, next - 1)) + cost;
    cpu.thread->context.remaining -= resumed - cpu.computing_since - cost * skipped;
    cpu.computing_since = cpu.ready_at = resumed;
    totals_.ticks += skipped;
    totals_.skipped_ticks += skipped;
    rcu_->count_ticks(cpu.id, skipped);
  }
  cpu.tick_jiffy = next;
  if (!by_tick) set_tick(cpu, has_rung ? tick_time(cpu, next) : due);
}

void Machine::rouse_dozing(Cpu& cpu) {
  end_doze(cpu, false);
  const Nanos end = cpu.computing_since + cpu.thread->context.remaining;
  if (end < cpu.tick().when) return set_step(cpu, end);
  queue_.cancel(cpu.step());
}

void Machine::rouse_leaf(std::size_t leaf) {
  // They have all gone cold in the host's cache, so their misses had better overlap.
  for (Mask rest = dozing_leaves_[leaf].cpus; rest != 0; rest &= rest - 1) {
    const Cpu& cpu = *cpus_[leaf * leaf_width_ + std::countr_zero(rest)];
    __builtin_prefetch(&cpu.dozing);
    if (cpu.thread != nullptr) __builtin_prefetch(&cpu.thread->context);
    rcu_->prefetch(cpu.id);
  }
  for (Mask rest = dozing_leaves_[leaf].cpus; rest != 0; rest &= rest - 1) {
    rouse_dozing(*cpus_[leaf * leaf_width_ + std::countr_zero(rest)]);
  }
}

void Machine::rouse_all() {
  for (std::size_t leaf = 0; dozers_ != 0; ++leaf) rouse_leaf(leaf);
}

void Machine::rouse_if_leaf_changed(CpuId first) {
  const std::size_t leaf = first / leaf_width_;
  if (leaf >= dozing_leaves_.size() || dozing_leaves_[leaf].cpus == 0) return;
  if (dozing_leaves_[leaf].epoch != rcu_->tick_epoch(first)) rouse_leaf(leaf);
}

// An idle CPU's timer is due, so its migrator's next tick has work.
void Machine::rouse_migrators() {
  if (migration_->next_expiry() > jiffies_) return;
  const std::pair state{jiffies_, migration_->changes()};
  if (std::exchange(migrators_roused_for_, state) == state) return;
  for (const CpuId migrator : migration_->migrators_with_work(jiffies_)) rouse(*cpus_[migrator]);
}

// If the timekeeper falls behind, every tick counts towards taking its work over.
void Machine::watch_for_lag() {
  if (jiffies_ + 1 < time_.by_clock()) return rouse_all();
  if (dozers_ != 0) queue_.arm(lag_watch_, time_.start_of(jiffies_ + 2));
}

}  // namespace rcusim::machine
