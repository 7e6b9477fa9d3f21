#include "sim/machine/timer_migration.hpp"

#include <bit>

namespace rcusim::machine {

TimerMigration::TimerMigration(std::int64_t cpus) {
  do {
    cpus = (cpus + 7) / 8;
    levels_.emplace_back(cpus);
  } while (cpus > 1);
}

// The first member to become active is the migrator until it stops.
void TimerMigration::activate(CpuId cpu) {
  if (is_active(cpu)) return;
  ++active_;
  leave_timers(cpu, forever);
  CpuId member = cpu;
  for (std::vector<Group>& level : levels_) {
    Group& group = level[member / 8];
    const bool was_active = group.active != 0;
    group.active = static_cast<std::uint8_t>(group.active | 1 << member % 8);
    if (was_active) return;
    group.migrator = static_cast<std::uint8_t>(member % 8);
    member /= 8;
  }
}

// The lowest of the remaining members takes over.
void TimerMigration::deactivate(CpuId cpu) {
  if (!is_active(cpu)) return;
  --active_;
  ++changes_;
  CpuId member = cpu;
  for (std::vector<Group>& level : levels_) {
    Group& group = level[member / 8];
    group.active = static_cast<std::uint8_t>(group.active & ~(1 << member % 8));
    if (group.active != 0) {
      if (group.migrator == member % 8)
        group.migrator = static_cast<std::uint8_t>(std::countr_zero(group.active));
      return;
    }
    member /= 8;
  }
}

void TimerMigration::leave_timers(CpuId cpu, Jiffies expiry) {
  ++changes_;
  if (const auto old = left_by_cpu_.find(cpu); old != left_by_cpu_.end()) {
    left_.erase({old->second, cpu});
    left_by_cpu_.erase(old);
  }
  if (expiry == forever) return;
  left_.emplace(expiry, cpu);
  left_by_cpu_.emplace(cpu, expiry);
}

// Up to the first group that is active, then down from migrator to migrator.
CpuId TimerMigration::migrator_of(CpuId idle) const {
  if (active_ == 0) return no_cpu;
  std::size_t level = 0;
  CpuId index = idle / 8;
  for (; levels_[level][index].active == 0; ++level) index /= 8;
  for (++level; level-- > 0;) index = index * 8 + levels_[level][index].migrator;
  return index;
}

bool TimerMigration::is_migrator(CpuId cpu) const {
  return active_ == 0 || (is_active(cpu) && levels_[0][cpu / 8].migrator == cpu % 8);
}

CpuList TimerMigration::migrators_with_work(Jiffies now) const {
  CpuList migrators;
  for (const auto& [expiry, cpu] : left_) {
    if (expiry > now || active_ == 0) break;
    migrators.push_back(migrator_of(cpu));
  }
  return migrators;
}

CpuId TimerMigration::due_for(CpuId runner, Jiffies now) const {
  if (next_expiry() > now || !is_migrator(runner)) return no_cpu;
  for (const auto& [expiry, cpu] : left_) {
    if (expiry > now) break;
    if (active_ == 0 || migrator_of(cpu) == runner) return cpu;
  }
  return no_cpu;
}

}  // namespace rcusim::machine
