// Readers, and the regions that count as readers.
#include "sim/workload/actor.hpp"

namespace rcusim::workload {

void Actor::trace_section(Section section, bool begin) {
  constexpr std::array<Tag, 3> names{"irqs_off", "bh_off", "preempt_off"};
  machine::Machine& machine = stage_.machine;
  if (section != read) return machine.emit(event::Section{ref(), names[section], begin});
  if (begin) return machine.emit(event::ReadLock{ref()});
  machine.emit(event::ReadUnlock{ref()});
}

// A real-time kernel does not disable softirqs: the region is a preemptible reader instead.
bool Actor::is_rcu_reader(Section section) const {
  return section == read || (section == bh_off && stage_.scenario.kernel.preempt_rt);
}

// Only the outermost of a kind matters to anyone else.
Routine<> Actor::enter(Section section) {
  if (depth_[section]++ != 0) return {};
  CpuState& here = stage_.machine.here();
  const bool reader = is_rcu_reader(section);
  if (reader) stage_.rcu.read_lock();
  if (section == preempt_off) ++here.preempt_off;
  if (section == bh_off && !reader) ++here.bh_off;
  if (section == irqs_off) ++here.irqs_off;
  trace_section(section, true);
  return {};
}

Routine<> Actor::leave(Section section) {
  if (--depth_[section] != 0) co_return;
  machine::Machine& machine = stage_.machine;
  trace_section(section, false);
  const bool reader = is_rcu_reader(section);
  if (reader) co_await stage_.rcu.read_unlock();
  if (section == preempt_off) --machine.here().preempt_off;
  if (section == bh_off && !reader) co_await machine.enable_bh();
  if (section == irqs_off) --machine.here().irqs_off;
  // Whatever the section kept out gets in now, even if another follows at once.
  co_await machine.catch_up();
}

Routine<> Actor::play_section(Section section, const Step& step) {
  co_await enter(section);
  co_await play(step.steps);
  if (!stopping()) co_await leave(section);
}

Routine<> Actor::leave_all_sections() {
  for (const Section section : {irqs_off, bh_off, preempt_off, read}) {
    if (depth_[section] == 0) continue;
    depth_[section] = 1;
    co_await leave(section);
  }
}

}  // namespace rcusim::workload
