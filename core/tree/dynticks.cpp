#include "core/tree/dynticks.hpp"

#include <bit>

namespace rcusim::tree {

Dynticks::Dynticks(Platform& platform, CpuId cpus, std::int64_t word_bits,
                   const Behaviours& behaviour)
    : platform_(platform),
      nonidle_(irq_nonidle >> (64 - word_bits)),
      step_(behaviour.context_tracking      ? 4
            : behaviour.dyntick_special_bit ? 2
                                            : 1),
      cpus_(cpus, platform.memory()),
      sampled_(behaviour.snapshot_by_read ? cpus : 0, ~CachedVersion{0}, platform.memory()) {
  for (CpuId cpu = 0; cpu < cpus; ++cpu) cpus_[cpu].line.last_user = cpu;
}

void Dynticks::add(PerCpu& cpu, std::uint32_t amount) {
  platform_.write(cpu.line);
  if (!platform_.injected(Bug::dynticks_unordered)) platform_.order(Order::full, &cpu);
  cpu.dynticks += amount;
}

void Dynticks::start_watching(PerCpu& cpu) {
  add(cpu, step_);
  if (step_ == 1 || (cpu.dynticks & special_bit) == 0) return;
  platform_.reached(Probe::special_bit);
  trace(cpu, "Special", cpu.dynticks_nesting, cpu.dynticks_nesting);
  platform_.write(cpu.line);
  cpu.dynticks &= ~special_bit;
}

void Dynticks::eqs_enter() {
  PerCpu& cpu = mine();
  trace(cpu, "Start", cpu.dynticks_nesting, 0);
  cpu.dynticks_nesting = 0;
  cpu.dynticks_nmi_nesting = 0;
  add(cpu, step_);
}

void Dynticks::eqs_exit() {
  PerCpu& cpu = mine();
  start_watching(cpu);
  trace(cpu, "End", cpu.dynticks_nesting, 1);
  cpu.dynticks_nesting = 1;
  cpu.dynticks_nmi_nesting = nonidle_;
}

// The handler that ends an EQS counts one and every other counts two. So a count of exactly one
// marks the handler that must restore the EQS, even if an NMI lands in the middle of these steps.
void Dynticks::irq_enter() {
  PerCpu& cpu = mine();
  const std::int64_t before = cpu.dynticks_nmi_nesting;
  if (in_eqs()) {
    if (!platform_.injected(Bug::irq_from_idle_unseen)) start_watching(cpu);
    cpu.dynticks_nmi_nesting = 1;
    trace(cpu, "Endirq", before, 1);
  } else {
    cpu.dynticks_nmi_nesting += 2;
    trace_nesting(cpu, "++=", before, before + 2);
  }
}

void Dynticks::irq_exit() {
  PerCpu& cpu = mine();
  const std::int64_t before = cpu.dynticks_nmi_nesting;
  if (before == 1) {
    trace(cpu, "Startirq", before, 0);
    cpu.dynticks_nmi_nesting = 0;
    if (!platform_.injected(Bug::irq_from_idle_unseen)) add(cpu, step_);
  } else {
    trace_nesting(cpu, "--=", before, before - 2);
    cpu.dynticks_nmi_nesting -= 2;
  }
}

void Dynticks::momentary_idle() { add(mine(), 2 * step_); }

std::uint32_t Dynticks::snapshot(CpuId cpu) {
  PerCpu& other = cpus_[cpu];
  if (sampled_.empty()) {
    add(other, 0);
  } else {
    platform_.read(other.line, sampled_[cpu]);
    if (!platform_.injected(Bug::dynticks_unordered)) platform_.order(Order::full, &other);
  }
  return (other.dynticks >> std::countr_zero(step_)) * 2;
}

bool Dynticks::set_special_bit(CpuId cpu) {
  PerCpu& other = cpus_[cpu];
  add(other, 0);
  if (step_ == 1 || (other.dynticks & step_) != 0) return false;
  other.dynticks |= special_bit;
  return true;
}

}  // namespace rcusim::tree
