#include "core/ancestors/separate_flavors.hpp"

#include <algorithm>

#include "core/tree/escalation.hpp"
#include "core/tree/idle.hpp"
#include "core/tree/report.hpp"

namespace rcusim::ancestors {
namespace {

Routine<> force_tick_if_wanted(tree::State& rcu) {
  return tree::wants_forced_tick(rcu, rcu.this_cpu()) ? tree::force_tick(rcu, rcu.this_cpu())
                                                      : Routine<>();
}

}  // namespace

SeparateFlavors::SeparateFlavors(Platform& platform, const KernelConfig& config,
                                 const CpuCounts& cpus)
    : platform_(platform),
      dynticks_(std::make_shared<tree::Dynticks>(platform, cpus.present, cpus.word_bits,
                                                 behaviours_of(config))) {
  for (const Flavor flavor : {Flavor::preempt, Flavor::sched, Flavor::bh}) {
    if (flavor == Flavor::preempt && !has_preemptible_readers(config)) continue;
    trees_.emplace_back(platform, config, cpus, flavor, dynticks_);
  }
}

Rcu& SeparateFlavors::sibling(Flavor flavor) {
  for (Rcu& candidate : trees_) {
    if (candidate.flavor() == flavor) return candidate;
  }
  return usual();
}

void SeparateFlavors::boot() {
  for (Rcu& flavor : trees_) flavor.boot();
}

// rcu_bh exists for this line: its grace periods end even on a CPU that never leaves the kernel.
Routine<> SeparateFlavors::tick(bool user) {
  tree::State& bh = trees_.back().state();
  if (!platform_.here().softirqs_disabled()) tree::record_qs(bh, bh.this_cpu());
  return each(&Rcu::tick, user);
}

Routine<> SeparateFlavors::each_state(Routine<> (*hook)(tree::State&)) {
  for (tree::Tree& flavor : trees_) co_await hook(flavor.state());
}

Routine<Jiffies> SeparateFlavors::needs_cpu() {
  Jiffies soonest = forever;
  for (Rcu& flavor : trees_) {
    const Jiffies needed = co_await flavor.needs_cpu();
    soonest = std::min(soonest, needed);
  }
  co_return soonest;
}

Routine<> SeparateFlavors::eqs_enter() {
  co_await each_state(tree::before_eqs);
  dynticks_->eqs_enter();
}

Routine<> SeparateFlavors::eqs_exit() {
  dynticks_->eqs_exit();
  return each_state(tree::cleanup_after_idle);
}

Routine<> SeparateFlavors::irq_enter(bool nmi) {
  dynticks_->irq_enter();
  if (nmi) return {};
  return each_state(dynticks_->interrupted_eqs() ? tree::cleanup_after_idle : force_tick_if_wanted);
}

Routine<> SeparateFlavors::irq_exit(bool nmi) {
  if (!nmi && dynticks_->interrupted_eqs()) co_await each_state(tree::prepare_for_idle);
  dynticks_->irq_exit();
}

}  // namespace rcusim::ancestors
