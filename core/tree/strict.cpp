#include "core/tree/strict.hpp"

#include "core/tree/core_processing.hpp"
#include "core/tree/report.hpp"

namespace rcusim::tree {

void run_core_everywhere(State& rcu) {
  for (CpuData& rdp : rcu.cpus) {
    rcu.platform.send_ipi(rdp.cpu, [&rcu, &rdp] {
      invoke_core(rcu, rdp);
      return Routine<>();
    });
  }
}

Routine<> report_strictly(State& rcu) {
  {
    const IrqsOff irqs_off(rcu.platform);
    CpuData& rdp = rcu.this_cpu();
    rcu.reached(Probe::strict_report);
    record_qs(rcu, rdp);
    co_await report_qs_rdp(rcu, rdp);
  }
  co_await rcu.platform.spin(microseconds(rcu.config.rcu_unlock_delay.value_or(0)));
}

void queue_strict_report(State& rcu, const CpuData& rdp) {
  while (rcu.strict_work.size() < rcu.cpus.size()) {
    rcu.strict_work.emplace_back(rcu.platform, [&rcu] { return report_strictly(rcu); });
  }
  rcu.strict_work[rdp.cpu].queue(rdp.cpu);
}

}  // namespace rcusim::tree
