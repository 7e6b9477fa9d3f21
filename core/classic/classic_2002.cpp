#include "core/classic/classic_2002.hpp"

namespace rcusim::classic {

// The kernel's rcu_start_batch().
void Classic2002::start_batch_if_wanted() {
  if (control_.waiting == 0 && maxbatch_ >= curbatch_) fill_mask(curbatch_);
}

// It does not look at whether curbatch has begun, so on a quiet machine a callback waits for two.
Classic::Batch Classic2002::request_batch() {
  maxbatch_ = curbatch_ + 1;
  platform_.emit(event::ClassicBatch{"request", maxbatch_, control_.waiting});
  start_batch_if_wanted();
  return maxbatch_;
}

void Classic2002::complete_batch() {
  ++curbatch_;
  start_batch_if_wanted();
}

// The kernel's rcu_check_quiescent_state(). The first look at a batch only samples qsctr; a later
// one reports if it has moved.
Routine<> Classic2002::check_quiescent_state(PerCpu& cpu) {
  if (!owes_attention(cpu)) co_return;
  if (!cpu.last_qsctr) {
    platform_.order(Order::acquire, &control_.lock);
    trace(curbatch_, "cpustart");
    cpu.last_qsctr = cpu.qsctr;
  }
  if (cpu.last_qsctr == cpu.qsctr) co_return;
  trace(curbatch_, "cpuqs");
  const Locked<ControlBlock> control = co_await lock(platform_, control_);
  cpu.last_qsctr.reset();
  cpu_quiet(cpu.cpu);
}

}  // namespace rcusim::classic
