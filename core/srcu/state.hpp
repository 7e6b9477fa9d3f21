// All that one srcu_struct keeps. The files beside this one are functions over it; srcu.hpp says
// what it is for.
#pragma once

#include <unordered_map>

#include "core/events/srcu.hpp"
#include "core/platform/blocking.hpp"
#include "core/platform/locking.hpp"
#include "core/platform/workqueue.hpp"
#include "core/rcu.hpp"
#include "core/segcblist.hpp"
#include "core/srcu/counters.hpp"
#include "core/srcu/pacing.hpp"
#include "core/srcu/sizing.hpp"
#include "core/tree/geometry.hpp"
#include "core/versions/behaviours.hpp"

namespace rcusim::srcu {

struct State;

/// The low bits of `gp_seq`.
enum class Phase : std::uint8_t { idle, scan1, scan2 };

/// The update side of the kernel's srcu_data. A list stays with its CPU even while that is offline.
struct CpuQueue {
  CpuQueue(State& srcu, CpuId its_cpu);

  SpinLock lock{.rank = LockRank::innermost};
  CpuId cpu;
  SegCbList callbacks;
  // The latest requests passed on from here. The same one need not be passed on again.
  std::optional<GpSeq> requested;
  std::optional<GpSeq> requested_expedited;
  WorkItem invoker;
  Timer delay;  ///< Queues `invoker`.
};

/// The kernel's srcu_node. Unlike an rcu_node it gathers requests, not quiescent states.
struct Node {
  /// Who has callbacks for one grace period. The CPUs are kept only at the leaves.
  struct Slot {
    std::optional<GpSeq> gp_seq;
    Mask cpus = 0;
  };

  Slot& slot_for(GpSeq gp_seq) {
    return slots[static_cast<std::uint64_t>(gp_seq) / SeqMath::stride % slots.size()];
  }

  SpinLock lock{.rank = LockRank::innermost};
  tree::NodeShape shape;
  Node* parent = nullptr;
  std::array<Slot, 4> slots;
  GpSeq gp_seq_needed_exp = 0;
};

/// The part of the kernel's srcu_usage that its lock guards.
struct Usage {
  SpinLock lock{.rank = LockRank::innermost};
  GpSeq gp_seq = 0;
  GpSeq gp_seq_needed = 0;
  GpSeq gp_seq_needed_exp = 0;
  std::optional<Nanos> last_gp_end;
};

/// What the trace has said of the grace period in progress.
struct Narration {
  GpSeq gp_seq = 0;
  bool expedited = false;
  bool spinning = false;
  std::optional<std::int32_t> blamed_pid;
};

struct State {
  /// `rcu` serves fast readers. The text of `its_name` must outlast the state.
  State(Platform& on, Rcu& tree_rcu, const KernelConfig& kernel, CpuCounts counts, Tag its_name);

  FramePool& frames() { return platform.frames(); }

  Phase phase() const { return static_cast<Phase>(usage.gp_seq & SeqMath::state_mask); }
  /// Has a grace period been asked for that has not ended?
  bool wanted() const { return seq.before(usage.gp_seq, usage.gp_seq_needed); }
  /// The kernel's srcu_gp_is_expedited(). A request for the next one hurries this one too.
  bool expedited() const { return seq.before(usage.gp_seq, usage.gp_seq_needed_exp); }
  /// The value of `gp_seq` at which all that the caller has done so far has had a grace period.
  GpSeq snapshot();
  /// `gp_seq`, for a caller that will act on the grace periods that have ended.
  GpSeq current();

  /// Made when first needed, so that CPUs which never call cost no memory.
  CpuQueue& queue_of(CpuId cpu) { return queues.try_emplace(cpu, *this, cpu).first->second; }
  Node& leaf_of(CpuId cpu) { return nodes[geometry.leaf_of(cpu)]; }
  /// The kernel's init_srcu_struct_nodes().
  void make_nodes();

  template <class E>
  void emit(const E& event) {
    platform.events().emit_srcu(platform.now(), platform.here().id, name, event);
  }
  void trace(const Tag& step) { emit(event::GracePeriod{narration.gp_seq, step}); }
  /// Says once that the grace period in progress is expedited, if it is.
  void trace_if_expedited();
  void trace_moves(const CpuQueue& queue, Tag op, const SegmentMoves& moves);
  void trace_queued(const CpuQueue& queue, const Callback& callback);

  Platform& platform;
  Rcu& rcu;
  const KernelConfig& config;
  const Behaviours behaviour;
  const CpuCounts cpus;
  const Tag name;
  const SeqMath seq;
  const tree::Geometry geometry;

  Counters counters;
  Usage usage;
  Pacing pacing;
  Sizing sizing;
  std::vector<Node> nodes;  ///< Breadth first; empty while small.
  std::unordered_map<CpuId, CpuQueue> queues;
  /// Drives grace periods. It never runs beside itself, which makes the kernel's srcu_gp_mutex and
  /// srcu_cb_mutex needless here.
  WorkItem worker;
  Narration narration;

  Mutex barrier_mutex;
  GpSeq barrier_seq = 0;
  /// A barrier locks this in place of each queue that has not been made.
  BareLock unused_queue{{.rank = LockRank::innermost}};
};

/// The small form keeps all callbacks here.
inline constexpr CpuId boot_cpu = 0;

}  // namespace rcusim::srcu
