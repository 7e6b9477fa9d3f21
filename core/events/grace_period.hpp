// Events of normal and expedited grace periods.
#pragma once

#include "core/events/fields.hpp"

namespace rcusim::event {

/// A step of the grace-period kthread, or a CPU noticing one.
struct GracePeriod {
  static constexpr Tag kind = "grace_period";
  GpSeq gp_seq{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("what", e.what);
  }
};

/// A request for a grace period on its way up the funnel.
struct FutureGracePeriod {
  static constexpr Tag kind = "future_grace_period";
  GpSeq gp_seq{};
  GpSeq gp_seq_req{};
  int level{};
  CpuId grplo{};
  CpuId grphi{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("gp_seq_req", e.gp_seq_req);
    f("level", e.level);
    f("grplo", e.grplo);
    f("grphi", e.grphi);
    f("what", e.what);
  }
};

/// A node has been set up for a new grace period.
struct GracePeriodInit {
  static constexpr Tag kind = "grace_period_init";
  GpSeq gp_seq{};
  int level{};
  CpuId grplo{};
  CpuId grphi{};
  Bits qsmask{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("level", e.level);
    f("grplo", e.grplo);
    f("grphi", e.grphi);
    f("qsmask", e.qsmask);
  }
};

/// `mask` was cleared, leaving `qsmask`. `gp_tasks`: blocked readers still hold the node up.
struct QuiescentStateReport {
  static constexpr Tag kind = "quiescent_state_report";
  GpSeq gp_seq{};
  Bits mask{};
  Bits qsmask{};
  int level{};
  CpuId grplo{};
  CpuId grphi{};
  bool gp_tasks{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("mask", e.mask);
    f("qsmask", e.qsmask);
    f("level", e.level);
    f("grplo", e.grplo);
    f("grphi", e.grphi);
    f("gp_tasks", e.gp_tasks);
  }
};

/// The scan found `target` idle (`dti`) or offline (`ofl`), or sent it an IPI (`kick`).
struct Fqs {
  static constexpr Tag kind = "fqs";
  GpSeq gp_seq{};
  CpuId target{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("target", e.target);
    f("what", e.what);
  }
};

/// A CPU entered or left idle, user mode under nohz_full, or a handler.
struct Dyntick {
  static constexpr Tag kind = "dyntick";
  Tag what{};
  std::int64_t oldnesting{};
  std::int64_t newnesting{};
  std::int64_t dynticks{};

  static void fields(auto& e, auto&& f) {
    f("what", e.what);
    f("oldnesting", e.oldnesting);
    f("newnesting", e.newnesting);
    f("dynticks", e.dynticks);
  }
};

/// A step of an expedited grace period; `gp_seq` is the expedited sequence number.
struct ExpGracePeriod {
  static constexpr Tag kind = "exp_grace_period";
  GpSeq gp_seq{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("gp_seq", e.gp_seq);
    f("what", e.what);
  }
};

/// An expedited waiter stopped at a node (`wait`) or went on up (`nxtlvl`).
struct ExpFunnelLock {
  static constexpr Tag kind = "exp_funnel_lock";
  int level{};
  CpuId grplo{};
  CpuId grphi{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("level", e.level);
    f("grplo", e.grplo);
    f("grphi", e.grphi);
    f("what", e.what);
  }
};

/// An expedited grace period interrupted `target`.
struct ExpIpi {
  static constexpr Tag kind = "exp_ipi";
  CpuId target{};

  static void fields(auto& e, auto&& f) { f("target", e.target); }
};

/// Tasks RCU: `start`, a `scan` that leaves `holdouts`, `end`.
struct TasksGracePeriod {
  static constexpr Tag kind = "tasks_grace_period";
  Tag what{};
  std::int64_t holdouts{};

  static void fields(auto& e, auto&& f) {
    f("what", e.what);
    f("holdouts", e.holdouts);
  }
};

/// Classic RCU: a batch is asked for (`request`), `start`s, loses a CPU (`quiet`) or `end`s.
/// `waiting` counts the bits of the global CPU mask.
struct ClassicBatch {
  static constexpr Tag kind = "classic_batch";
  Tag what{};
  std::int64_t batch{};
  std::int64_t waiting{};

  static void fields(auto& e, auto&& f) {
    f("what", e.what);
    f("batch", e.batch);
    f("waiting", e.waiting);
  }
};

/// A stall warning: `self`, `other`, `expedited`, `tasks` or `kick`.
struct Stall {
  static constexpr Tag kind = "stall";
  Tag what{};
  GpSeq gp_seq{};
  std::int64_t jiffies{};

  static void fields(auto& e, auto&& f) {
    f("what", e.what);
    f("gp_seq", e.gp_seq);
    f("jiffies", e.jiffies);
  }
};

}  // namespace rcusim::event
