// What a run amounts to.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/types.hpp"

namespace rcusim {

/// In nanoseconds. The percentiles are within 1%. All zeros when empty.
struct Distribution {
  std::int64_t count = 0;
  std::int64_t min = 0;
  std::int64_t mean = 0;
  std::int64_t p50 = 0;
  std::int64_t p99 = 0;
  std::int64_t max = 0;
};

struct LockSummary {
  int level = 0;
  std::int64_t acquisitions = 0;
  std::int64_t contended = 0;
  Distribution wait_ns;
  /// The most quiescent-state reports that one node of this level took in one grace period.
  std::int64_t reports_max = 0;
};

struct StallSummary {
  Nanos t;
  std::string kind;  ///< self, other, expedited, tasks or kick.
  CpuId detected_by = 0;
  GpSeq gp_seq = 0;
  Jiffies jiffies = 0;
  CpuList cpus;
  std::vector<std::string> tasks;
  std::string text;  ///< Laid out as the kernel's log is.
};

struct Violation {
  std::string kind;  ///< safety, conservation, liveness, invariant or ordering.
  Nanos t;
  std::string message;
};

/// Of one srcu_struct, or of all together.
struct SrcuFigures {
  std::int64_t count = 0;      ///< Grace periods.
  std::int64_t expedited = 0;  ///< Those of them that were expedited.
  Distribution duration_ns;
  /// One sum of all CPUs' counters, except undelayed repeats and those that wait for Tree RCU.
  Distribution scan_ns;
  Distribution lock_wait_ns;  ///< For each acquisition of any of its locks.
  std::int64_t readers = 0;
  std::int64_t callbacks = 0;
  std::int64_t conversions = 0;  ///< From the small form to the big one, completed.
};

struct SrcuDomainSummary : SrcuFigures {
  std::string name;
};

struct SrcuSummary : SrcuFigures {
  std::vector<SrcuDomainSummary> domains;  ///< By name.
};

/// A pause with a `point`, which the run reached.
struct FreezeSummary {
  std::size_t fault = 0;  ///< Its place among the scenario's faults.
  Nanos began;
  std::string place;  ///< Such as "in an interrupt over rcu_preempt".
};

struct Summary {
  std::uint64_t seed = 0;
  std::uint64_t digest = 0;
  Nanos simulated_ns;
  std::int64_t events = 0;

  struct {
    int levels = 0;
    std::int64_t nodes = 0;
  } tree;
  struct {
    std::int64_t count = 0;
    Distribution duration_ns;
    Distribution init_ns;
    std::int64_t fqs_scans = 0;
  } grace_periods;
  struct {
    std::int64_t count = 0;
    Distribution duration_ns;
    std::int64_t ipis = 0;
  } expedited;
  struct {
    Distribution synchronize_rcu;
    Distribution synchronize_rcu_expedited;
    Distribution synchronize_rcu_tasks;
    Distribution rcu_barrier;
    Distribution synchronize_rcu_bh;
    Distribution synchronize_sched;
    Distribution synchronize_srcu;
    Distribution synchronize_srcu_expedited;
    Distribution srcu_barrier;
    Distribution kvfree_rcu_barrier;
    Distribution rcu_barrier_tasks;
    Distribution offload;
    Distribution deoffload;
    Distribution offline;  ///< One sample a CPU, as is `online`.
    Distribution online;
  } waits;
  struct {
    std::int64_t queued = 0;
    std::int64_t invoked = 0;
    std::int64_t pending = 0;
    std::int64_t backlog_max = 0;
    Distribution latency_ns;
    std::int64_t kfree_batched = 0;  ///< Objects among `queued` that kfree_rcu() put in batches.
  } callbacks;
  std::vector<LockSummary> locks;  ///< Root first.
  struct {
    std::int64_t ticks = 0;
    std::int64_t idle_wakeups = 0;
    Nanos rcu_ns;
    Distribution rcu_irqs_off_ns;
  } cpus;
  struct {
    std::int64_t preempted = 0;
    std::int64_t boosted = 0;
  } readers;
  struct {
    std::int64_t wakeups = 0;
    std::int64_t deferred_wakeups = 0;
    std::int64_t bypassed = 0;  ///< Callbacks that went through a bypass list.
    std::int64_t lazy = 0;      ///< Those of them that were lazy.
  } offload;
  struct {
    std::int64_t count = 0;
    Distribution duration_ns;
    std::int64_t holdouts_max = 0;
  } tasks_rcu;
  struct {
    std::int64_t count = 0;
    std::int64_t done = 0;
  } polls;
  struct {
    std::int64_t offline = 0;
    std::int64_t online = 0;
  } hotplug;
  /// How often each rare path ran; those that never did are left out.
  std::map<std::string, std::int64_t> probes;

  std::vector<StallSummary> stalls;
  std::vector<Violation> violations;

  SrcuSummary srcu;
  /// Sentences about whatever would surprise the reader.
  std::vector<std::string> notes;
  std::vector<FreezeSummary> freezes;  ///< In the order in which they began.
  std::int64_t unfinished_waits = 0;   ///< As the run ended.
};

}  // namespace rcusim
