// One srcu_struct on a Stepper.
#pragma once

#include "core/srcu/request.hpp"
#include "core/srcu/state.hpp"
#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing {

/// Its own lock is `ssp`, a CPU's list is `sdp`, and the nodes are `snp0` (the root) to `snp2`.
struct SrcuBench : TreeBench {
  explicit SrcuBench(KernelConfig kernel = {})
      : TreeBench(std::move(kernel)), ssp(*this, tree, config, {4, 4}, default_domain) {
    unnamed_lock = "sdp";
    lock_names[&ssp.usage.lock] = "ssp";
    for (srcu::Node& node : ssp.nodes) {
      lock_names[&node.lock] = "snp" + std::to_string(&node - ssp.nodes.data());
    }
  }
  SrcuBench(const SrcuBench&) = delete;
  SrcuBench& operator=(const SrcuBench&) = delete;
  ~SrcuBench() override { abandon_routines(); }

  std::string request(CpuId cpu, bool expedited = false) {
    on(cpu);
    return step(
        srcu::request_grace_period(ssp, {.expedited = expedited, .kind = CallbackKind::call_rcu}));
  }
  srcu::Counters::Reader enter(CpuId cpu, srcu::ReaderKind kind = srcu::ReaderKind::ordinary) {
    on(cpu);
    const srcu::Counters::Reader reader = ssp.counters.enter(kind, current().ref()).await_resume();
    transcript();
    return reader;
  }

  srcu::State ssp;
};

}  // namespace rcusim::testing
