#include "core/tree/escalation.hpp"

#include "core/tree/stall.hpp"

namespace rcusim::tree {
namespace {

// With P = jiffies_to_sched_qs:
//
//   urgent    once the grace period is older than P
//   heavy     older than 2P, or halfway to a stall warning, or under overload
//   resched   every P from halfway on; for a nohz_full CPU every 3P, and every scan under overload
//   probe     from halfway on
Pressure pressure_on(const State& rcu, const CpuData& rdp) {
  const Jiffies patience = rcu.tuning.to_sched_qs;
  const Jiffies age = rcu.jiffies() - rcu.gp_start;
  const Jiffies since_ipi = rcu.jiffies() - rdp.last_fqs_resched;
  const bool halfway = rcu.jiffies() > rcu.jiffies_resched;
  const bool tickless_ipi = rdp.nohz_full && (since_ipi > 3 * patience || rcu.cbovld);
  return {.urgent = age > patience || tickless_ipi,
          .heavy = age > 2 * patience || halfway || rcu.cbovld,
          .resched = tickless_ipi || (halfway && since_ipi > patience),
          .probe = halfway};
}

}  // namespace

bool press_cpu(State& rcu, const NodeGuard& leaf, CpuData& rdp) {
  const Pressure pressure = pressure_on(rcu, rdp);
  // A heavy request is answered along with an urgent one, so a new one needs both flags.
  const bool newly_heavy = pressure.heavy && !std::exchange(rdp.rcu_need_heavy_qs, true);
  if (pressure.urgent && !newly_heavy) rcu.reached(Probe::urgent_qs);
  if (pressure.urgent || newly_heavy) {
    rdp.rcu_urgent_qs = true;
    ++leaf->urgent_requests;
  }
  if (pressure.resched) rdp.last_fqs_resched = rcu.jiffies();
  if (pressure.probe) probe_interrupts(rcu, rdp);
  return pressure.resched;
}

void kick_cpu(State& rcu, CpuData& rdp) {
  rcu.reached(Probe::resched_ipi);
  rcu.emit(event::Fqs{rdp.gp_seq, rdp.cpu, "kick"});
  // Linux before `forced_tick` waits for good here, since the CPU has no tick to report from.
  if (rdp.nohz_full && !rcu.behaviour.forced_tick) rdp.rcu_forced_tick = true;
  rcu.platform.resched_cpu(rdp.cpu);
}

// Under the leaf's lock, so that a report cannot withdraw the request in between.
Routine<> force_tick(State& rcu, CpuData& rdp) {
  const NodeGuard leaf = co_await rcu.lock(*rdp.mynode);
  if (!rdp.rcu_urgent_qs) co_return;
  rcu.reached(Probe::forced_tick);
  rdp.rcu_forced_tick = true;
}

}  // namespace rcusim::tree
