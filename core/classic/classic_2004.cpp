#include "core/classic/classic_2004.hpp"

namespace rcusim::classic {

// The kernel's rcu_start_batch().
void Classic2004::start_batch_if_wanted() {
  if (!next_pending_ || completed_ != cur_) return;
  next_pending_ = false;
  platform_.write(batch_line_);
  platform_.order(Order::release, &batch_line_);
  fill_mask(++cur_);
}

Classic::Batch Classic2004::request_batch() {
  const Batch wanted = cur_ + 1;
  next_pending_ = true;
  platform_.emit(event::ClassicBatch{"request", wanted, control_.waiting});
  start_batch_if_wanted();
  return wanted;
}

void Classic2004::complete_batch() {
  platform_.write(batch_line_);
  completed_ = cur_;
  start_batch_if_wanted();
}

// The kernel's rcu_check_quiescent_state().
Routine<> Classic2004::check_quiescent_state(PerCpu& cpu) {
  if (cpu.quiescbatch != cur_) {
    platform_.order(Order::acquire, &batch_line_);
    trace(cur_, "cpustart");
    cpu.quiescbatch = cur_;
    cpu.qs_pending = true;
    cpu.last_qsctr = cpu.qsctr;
  }
  if (!cpu.qs_pending || cpu.last_qsctr == cpu.qsctr) co_return;
  cpu.qs_pending = false;
  trace(cpu.quiescbatch, "cpuqs");
  const Locked<ControlBlock> control = co_await lock(platform_, control_);
  // A batch that left this CPU out can end without it, and the next must not inherit its report.
  if (cpu.quiescbatch == cur_) cpu_quiet(cpu.cpu);
}

}  // namespace rcusim::classic
