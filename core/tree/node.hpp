// The kernel's rcu_node: what one group of CPUs, or of nodes, still owes and has asked for.
//
// Keeping this for each group, under its own lock, is what lets Tree RCU scale. `lock` guards the
// masks, the sequence numbers and the list of blocked readers.
#pragma once

#include <bit>

#include "core/platform/locking.hpp"
#include "core/tree/blocked_tasks.hpp"
#include "core/tree/combining.hpp"
#include "core/tree/geometry.hpp"

namespace rcusim::tree {

/// A node's part in the funnel by which expedited waiters share a grace period.
struct ExpFunnel {
  struct Waiter {
    Task* task;
    GpSeq seq;
  };

  SpinLock lock{.rank = LockRank::innermost};
  GpSeq exp_seq_rq = 0;  ///< The latest that someone has carried on up from here.
  std::vector<Waiter> waiters;
};

/// Each bit of a mask stands for a child: a node, or a CPU at a leaf.
struct alignas(64) Node : CombiningNode {
  SpinLock lock;

  Node* parent = nullptr;
  Mask grpmask = 0;  ///< This node's bit in the parent.
  NodeShape shape;
  GpSeq gp_seq_needed = 0;  ///< The furthest grace period that anyone below has asked for.
  BlockedTasks blkd_tasks;

  Mask qsmaskinit = 0;           ///< What each grace period starts qsmask from.
  Mask qsmaskinitnext = 0;       ///< At a leaf: the online CPUs, copied to qsmaskinit between them.
  Mask ffmask = 0;               ///< At a leaf: the CPUs that are not in the middle of hotplug.
  bool wait_blkd_tasks = false;  ///< No CPUs left, but kept in the parent for blocked readers.

  Mask expmask = 0;
  Mask expmaskinit = 0;  ///< Children that have ever been online.
  ExpFunnel exp_funnel;

  Jiffies boost_time = 0;
  Task* boost_kthread = nullptr;
  Task* boosted = nullptr;

  BareLock fqslock{{.rank = LockRank::forcing}};
  std::vector<Task*> nocb_gp_waiters;
  Mask cbovldmask = 0;                ///< At a leaf: the CPUs with too many callbacks.
  std::uint32_t urgent_requests = 0;  ///< At a leaf: how many the scans have made of its CPUs.

  bool has_blocking_readers() const { return blkd_tasks.gp_tasks != nullptr; }
  bool quiet() const { return qsmask == 0 && !has_blocking_readers(); }
  bool exp_done() const { return expmask == 0 && blkd_tasks.exp_tasks == nullptr; }
  /// At a leaf: the CPU of the lowest bit.
  CpuId first_cpu_in(Mask mask) const { return shape.grplo + std::countr_zero(mask); }
};

using NodeGuard = Locked<Node>;

}  // namespace rcusim::tree
