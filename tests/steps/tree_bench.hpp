// Tree RCU on a Stepper, and short cuts to the states from which its functions are called.
#pragma once

#include "core/tree/tree.hpp"
#include "tests/steps/stepper.hpp"

namespace rcusim::testing {

/// Two CPUs share a leaf, and two nodes a parent. Every CPU is busy, gp_seq starts at 0, and a task
/// named `gp` stands in for the grace-period kthread.
struct TreeBench : Stepper {
  explicit TreeBench(KernelConfig kernel = {}, CpuId cpus = 4);
  TreeBench(const TreeBench&) = delete;
  TreeBench& operator=(const TreeBench&) = delete;
  ~TreeBench() override { abandon_routines(); }

  /// As the kthread leaves things when it first waits, before any CPU has noticed.
  void begin_period();
  /// Every CPU has noticed it too.
  void join_period();
  /// Nobody has noticed the end.
  void end_period();
  /// An expedited one, which waits for every CPU.
  void begin_expedited();
  /// Callbacks that have no grace period yet, that wait for the next, or that are ready.
  void queue(CpuId cpu, int count = 1, CallbackKind kind = CallbackKind::call_rcu);
  void queue_waiting(CpuId cpu, int count = 1);
  void queue_ready(CpuId cpu, int count = 1);
  void go_idle(CpuId cpu);
  /// Lists a reader on the leaf of `cpu`, holding up whatever waits for that CPU.
  Task& preempt_reader(const std::string& name, CpuId cpu);

  const KernelConfig config;
  tree::Tree tree;
  tree::State& rcu = tree.state();
  tree::Node& root = rcu.root();
  tree::Node& leaf0 = rcu.leaves.front();
  tree::Node& leaf1 = rcu.leaves.back();
  tree::CpuData& rdp = rcu.this_cpu();  ///< CPU 1's.
};

/// The words for a request that starts a grace period, from the first leaf.
inline const std::string requested = "Startleaf +root Startedroot newreq -root";

}  // namespace rcusim::testing
