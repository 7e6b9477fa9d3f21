// The kernel's rcu_data: one CPU's view of the grace period, and its callbacks.
//
// The view may lag the leaf's, so that the tick needs no lock. It is checked against the leaf,
// under the leaf's lock, before anything is reported.
#pragma once

#include "core/segcblist.hpp"
#include "core/tree/flood_throttle.hpp"
#include "core/tree/node.hpp"

namespace rcusim::tree {

struct OffloadedCpu;

/// What every tick needs, in one cache line.
struct TickData {
  Node* mynode = nullptr;
  OffloadedCpu* nocb = nullptr;  ///< Set if kthreads look after the callbacks.
  GpSeq gp_seq = 0;              ///< The leaf's gp_seq when this CPU last looked.
  GpSeq gp_seq_needed = 0;
  CpuId cpu = 0;
  CachedVersion cached_leaf = 0;
  CachedVersion cached_state = 0;
  std::uint32_t ticks_this_gp = 0;
  std::uint32_t softirqs = 0;
  std::uint32_t softirq_snap = 0;
  std::uint8_t bit = 0;
  bool cpu_no_qs = true;           ///< No quiescent state yet since noticing gp_seq.
  bool core_needs_qs = false;      ///< That grace period waits for this CPU.
  bool gpwrap = false;             ///< So far behind that gp_seq may have gone right round.
  bool exp_deferred_qs = false;    ///< An expedited grace period waits for the next one.
  bool rcu_urgent_qs = false;      ///< Please reschedule.
  bool rcu_need_heavy_qs = false;  ///< Please step the dyntick counter when you do.
  bool nohz_full = false;
};

struct alignas(64) CpuData : TickData, FloodThrottle {
  Jiffies last_fqs_resched = 0;
  GpSeq rcu_iw_gp_seq = 0;
  SegCbList cblist;

  // Scans.
  std::uint32_t dynticks_snap = 0;
  std::uint32_t exp_dynticks_snap = 0;
  bool rcu_iw_pending = false;
  bool rcu_forced_tick = false;
  bool defer_qs_iw_pending = false;

  // fast_no_hz.
  bool all_lazy = false;
  Jiffies last_accelerate = 0;
  Jiffies last_advance_all = 0;

  // rcuc.
  Task* core_kthread = nullptr;
  bool core_has_work = false;
  bool core_yielding = false;
  bool core_in_batch = false;        ///< It may lose its CPU with callbacks taken off the list.
  bool rcu_forced_tick_exp = false;  ///< An expedited grace period has given it its tick.
  Jiffies rcuc_activity = 0;

  FloodThrottle& flood() { return *this; }
  Mask grpmask() const { return Mask{1} << bit; }
};

}  // namespace rcusim::tree
