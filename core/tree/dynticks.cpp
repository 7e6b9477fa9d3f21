#include "core/tree/dynticks.hpp"

namespace rcusim::tree {

Dynticks::Dynticks(Platform& platform, CpuId cpus, std::int64_t word_bits)
    : platform_(platform),
      nonidle_(irq_nonidle >> (64 - word_bits)),
      cpus_(cpus, platform.memory()) {
  for (CpuId cpu = 0; cpu < cpus; ++cpu) cpus_[cpu].line.last_user = cpu;
}

void Dynticks::add(PerCpu& cpu, std::uint32_t amount) {
  platform_.write(cpu.line);
  if (!platform_.injected(Bug::dynticks_unordered)) platform_.order(Order::full, &cpu);
  cpu.dynticks += amount;
}

void Dynticks::eqs_enter() {
  PerCpu& cpu = mine();
  trace(cpu, "Start", cpu.dynticks_nesting, 0);
  cpu.dynticks_nesting = 0;
  cpu.dynticks_nmi_nesting = 0;
  add(cpu, step);
}

void Dynticks::eqs_exit() {
  PerCpu& cpu = mine();
  add(cpu, step);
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
    if (!platform_.injected(Bug::irq_from_idle_unseen)) add(cpu, step);
    cpu.dynticks_nmi_nesting = 1;
    trace(cpu, "Endirq", before, 1);
  } else {
    cpu.dynticks_nmi_nesting += 2;
    trace(cpu, "++=", before, before + 2);
  }
}

void Dynticks::irq_exit() {
  PerCpu& cpu = mine();
  const std::int64_t before = cpu.dynticks_nmi_nesting;
  if (before == 1) {
    trace(cpu, "Startirq", before, 0);
    cpu.dynticks_nmi_nesting = 0;
    if (!platform_.injected(Bug::irq_from_idle_unseen)) add(cpu, step);
  } else {
    trace(cpu, "--=", before, before - 2);
    cpu.dynticks_nmi_nesting -= 2;
  }
}

void Dynticks::momentary_idle() { add(mine(), 2 * step); }

std::uint32_t Dynticks::snapshot(CpuId cpu) {
  add(cpus_[cpu], 0);
  return cpus_[cpu].dynticks;
}

}  // namespace rcusim::tree
