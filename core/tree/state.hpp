// The kernel's rcu_state: the root of everything that one flavor of Tree RCU knows.
#pragma once

#include <span>

#include "core/invoke.hpp"
#include "core/platform/blocking.hpp"
#include "core/platform/workqueue.hpp"
#include "core/tree/dynticks.hpp"
#include "core/tree/offload_state.hpp"
#include "core/tree/polled_sequence.hpp"
#include "core/tree/tuning.hpp"
#include "core/versions/behaviours.hpp"

namespace rcusim::tree {

class BarrierRound;

/// Numbered as stall warnings print them.
enum class GpState : std::uint8_t {
  idle,
  wait_gps,
  done_gps,
  onoff,
  init,
  wait_fqs,
  doing_fqs,
  cleanup,
  cleaned
};

/// A leaf's newest cookie that awaits an expedited grace period, and the work that runs those.
struct ExpPollRequest {
  SpinLock lock{.rank = LockRank::innermost};
  std::optional<GpSeq> cookie;
  std::optional<WorkItem> work;
};

/// The callers of synchronize_rcu() that the kthread wakes itself; newest last.
struct DirectWaiters {
  CacheLine line;
  std::vector<Completion*> for_next;     ///< The kernel's srs_next.
  std::vector<Completion*> for_current;  ///< They came before the grace period in progress began.
  std::vector<Completion*> to_wake;      ///< Left to `work`.
  std::optional<WorkItem> work;
};

/// What a slow CPU had done when half the stall timeout had passed.
struct UsageSnapshot {
  GpSeq gp_seq = 0;
  Jiffies taken = 0;
  CpuUsage usage;
};

/// The mechanisms of this folder are functions that take the State first.
struct State {
  /// As it stands after boot: every present CPU is online and no grace period is in progress.
  State(Platform& on, Dynticks& counters, const KernelConfig& kernel, const CpuCounts& counts,
        Flavor which);

  Platform& platform;
  Dynticks& dynticks;
  const KernelConfig& config;
  const Behaviours behaviour;
  const Tuning tuning;
  const SeqMath seq;
  const Flavor flavor;
  const bool preemptible;  ///< Readers can be preempted.
  const Geometry geometry;

  std::pmr::vector<Node> nodes;  ///< Breadth first.
  std::span<Node> leaves;
  std::pmr::vector<CpuData> cpus;
  std::deque<OffloadedCpu> offloaded;
  std::deque<OffloadGroup> offload_groups;

  // Written under the root's lock.
  GpSeq gp_seq;
  CacheLine gp_seq_line;
  struct {
    bool init = false;  ///< Start a grace period.
    bool fqs = false;   ///< Scan now.
  } gp_flags;

  // The grace-period kthread's own.
  Task* gp_kthread = nullptr;
  GpState gp_state = GpState::wait_gps;
  Jiffies gp_start = 0;
  Jiffies gp_activity = 0;
  Jiffies jiffies_force_qs = 0;  ///< When the next scan is due.
  Jiffies jiffies_stall = 0;
  Jiffies jiffies_resched = 0;
  Jiffies jiffies_kick_kthreads = 0;
  bool warned_of_kick = false;
  std::int64_t n_force_qs = 0;
  std::int64_t n_force_qs_gpstart = 0;

  /// Keeps a CPU from leaving while its leaf's masks are being copied.
  BareLock ofl_lock{{.rank = LockRank::hotplug}};
  /// Set only by an ancestor that has no hotplug pass, and excludes initialization instead.
  Mutex* onofflock = nullptr;

  GpSeq expedited_sequence = 0;
  Mutex exp_mutex;
  Mutex exp_wake_mutex;
  Task* exp_waiter = nullptr;  ///< The worker that sleeps until the root's expmask is clear.

  PolledSequence polled;
  std::map<const Node*, ExpPollRequest> exp_poll_requests;  ///< By leaf; made at first use.

  GpSeq barrier_sequence = 0;
  Mutex barrier_mutex;
  std::int64_t barrier_cpu_count = 0;
  /// Keeps a dead CPU's list from moving under a barrier.
  BareLock barrier_lock{{.rank = LockRank::barrier}};
  BarrierRound* barrier_round = nullptr;  ///< Set under that lock, while it is posting callbacks.

  Offloading offloading{platform};

  bool cbovld = false;      ///< The last scan but one found an overloaded CPU.
  bool cbovldnext = false;  ///< The last one did.
  DirectWaiters direct_waiters;
  bool hotplug_wants_ticks = false;  ///< A CPU is leaving, so nohz_full CPUs keep theirs.
  std::deque<WorkItem> exp_work;     ///< Runs a whole expedited grace period.
  std::deque<WorkItem> exp_leaf_work;
  std::deque<WorkItem> strict_work;  ///< By CPU.
  const bool counts_preemption = has_preempt_count(config);
  std::map<CpuId, UsageSnapshot> stall_snapshots;
  Jiffies booted_at = platform.jiffies();

  Node& root() { return nodes.front(); }
  CpuData& this_cpu() { return cpus[platform.here().id]; }
  bool gp_in_progress() const { return SeqMath::in_progress(gp_seq); }
  Jiffies jiffies() const { return platform.jiffies(); }
  std::string_view name() const;

  /// Do regions with preemption, softirqs or interrupts off count as readers?
  bool consolidated() const { return flavor == Flavor::main; }
  /// The idle task counts as one, since it always has preemption off.
  bool in_disabled_region() const {
    const CpuState& here = platform.here();
    return consolidated() && (here.preempt_off != 0 || here.idle || here.softirqs_disabled());
  }

  /// For a handler: does the preempt count show that the code under it could have been preempted?
  bool interrupted_preemptible_code() const {
    const CpuState& here = platform.here();
    return counts_preemption && here.preempt_off == 0 && !here.idle && !here.softirqs_disabled();
  }

  /// The value of `counter` once a full period has passed, with the fence that makes the caller's
  /// earlier updates visible to whoever starts that period.
  GpSeq fenced_snap(const GpSeq& counter) const {
    platform.order(Order::full, &counter);
    return seq.snap(counter);
  }
  void fenced_store(GpSeq& counter, GpSeq value) const {
    platform.order(Order::full, &counter);
    counter = value;
  }
  bool fenced_done(const GpSeq& counter, GpSeq snapshot) const {
    if (!seq.done(counter, snapshot)) return false;
    platform.order(Order::acquire, &counter);
    return true;
  }

  FramePool& frames() const { return platform.frames(); }
  template <class T>
  Locking<T> lock(T& object) const {
    return rcusim::lock(platform, object);
  }
  template <class T>
  Locking<T> try_lock(T& object) const {
    return rcusim::try_lock(platform, object);
  }
  /// The lock that a CPU's callback list needs beside having interrupts off, if any.
  Locking<OffloadedCpu> lock_list(const CpuData& rdp) const {
    return rdp.nocb != nullptr ? lock(*rdp.nocb) : Locking<OffloadedCpu>();
  }

  [[gnu::always_inline]] void emit(const auto& event) const { platform.emit(event, flavor); }
  [[gnu::always_inline]] void trace(GpSeq at, Tag what) const {
    emit(event::GracePeriod{at, what});
  }
  void trace(const CpuData& rdp, Tag op, const SegmentMoves& moves) const {
    trace_moves(platform, flavor, rdp.cpu, rdp.cblist, op, moves);
  }
  bool injected(Bug bug) const { return platform.injected(bug); }
  void reached(Probe probe) const { platform.reached(probe); }
  /// The kernel's WARN_ON(), negated. `otherwise` says what is wrong.
  void require(bool holds, std::string_view otherwise) const {
    if (!holds) platform.monitor().invariant_broken(otherwise, flavor);
  }
  /// The kernel's lockdep assertion, for a function that cannot take the guard.
  void require_locked(const Node& node) const {
    require(node.lock.holder == platform.here().id, "an rcu_node was used without its lock");
  }
  /// The same for the lock of lock_list(): the kernel's rcu_lockdep_assert_cblist_protected().
  void require_list_locked(const CpuData& rdp) const {
    require(rdp.nocb == nullptr || rdp.nocb->lock.holder == platform.here().id,
            "an offloaded callback list was used without its lock");
  }
};

}  // namespace rcusim::tree
