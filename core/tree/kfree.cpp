#include "core/tree/kfree.hpp"

#include "core/tree/barrier.hpp"
#include "core/tree/callbacks.hpp"
#include "core/tree/kfree_cpu.hpp"

namespace rcusim::tree {
namespace {

// A page of 4 KiB begins with a link and a count, and later with a second link and a full cookie.
std::int64_t pointers_in_a_page(const State& rcu, const CpuCounts& cpus) {
  const std::int64_t words = 4096 / (cpus.word_bits / 8);
  return words - (rcu.behaviour.kfree_polled_drain ? 5 : 2);
}

}  // namespace

KfreeBatches::KfreeBatches(State& rcu, const CpuCounts& cpus)
    : rcu_(rcu), page_capacity_(pointers_in_a_page(rcu, cpus)) {}

KfreeBatches::~KfreeBatches() = default;

Routine<> KfreeBatches::free_later(CallbackAction* action) {
  if (rcu_.behaviour.kfree_batching) return add_on_this_cpu(action);
  return call_rcu(rcu_, CallbackKind::kfree_rcu, action);
}

Routine<> KfreeBatches::add_on_this_cpu(CallbackAction* action) {
  rcu_.platform.charge(Work::call_rcu);
  co_await rcu_.platform.catch_up();
  const IrqsOff irqs_off(rcu_.platform);
  const CpuId here = rcu_.platform.here().id;
  std::unique_ptr<KfreeCpu>& cpu = cpus_[here];
  if (!cpu) cpu = std::make_unique<KfreeCpu>(rcu_, here, page_capacity_, ever_shrunk_);
  co_await cpu->add(action);
}

Routine<> KfreeBatches::barrier() {
  if (rcu_.behaviour.kfree_batching) return wait_for_all_cpus();
  return tree::barrier(rcu_);
}

// All batches start before any is waited for, so that they share a grace period.
Routine<> KfreeBatches::wait_for_all_cpus() {
  rcu_.platform.charge(Work::call_rcu);
  co_await rcu_.platform.catch_up();
  for (const auto& entry : cpus_) co_await entry.second->batch_everything();
  for (const auto& entry : cpus_) co_await entry.second->wait_for_batches();
}

Routine<> KfreeBatches::shrink() {
  ever_shrunk_ = true;
  for (const auto& entry : cpus_) co_await entry.second->shrink();
}

}  // namespace rcusim::tree
