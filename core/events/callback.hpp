// Events of callbacks and their lists.
#pragma once

#include "core/events/fields.hpp"

namespace rcusim::event {

/// `what` is its kind, such as `call_rcu`, `wakeme` (a waiter's) or `barrier`; in an imported
/// trace, the kernel function. `owner` is the CPU whose list it joins. A `kfree_batched` object
/// joins no list: it waits in a batch of that CPU's.
struct CallbackQueued {
  static constexpr Tag kind = "callback";
  std::int64_t id{};
  Tag what{};
  CpuId owner{};
  std::int64_t qlen_lazy{};
  std::int64_t qlen{};

  static void fields(auto& e, auto&& f) {
    f("id", e.id);
    f("what", e.what);
    f("owner", e.owner);
    f("qlen_lazy", e.qlen_lazy);
    f("qlen", e.qlen);
  }
};

/// A callback runs.
struct InvokeCallback {
  static constexpr Tag kind = "invoke_callback";
  std::int64_t id{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("id", e.id);
    f("what", e.what);
  }
};

/// Callbacks moved between the segments of `owner`'s list; `len` and `gp_seq` are from afterwards.
struct Segcb {
  static constexpr Tag kind = "segcb";
  CpuId owner{};
  Tag op{};
  SegmentMoves moves{};
  SegmentLengths len{};
  SegmentSeqs gp_seq{};

  static void fields(auto& e, auto&& f) {
    f("owner", e.owner);
    f("op", e.op);
    f("moves", e.moves);
    f("len", e.len);
    f("gp_seq", e.gp_seq);
  }
};

/// A CPU begins to invoke up to `blimit` callbacks.
struct BatchStart {
  static constexpr Tag kind = "batch_start";
  std::int64_t qlen_lazy{};
  std::int64_t qlen{};
  std::int64_t blimit{};

  static void fields(auto& e, auto&& f) {
    f("qlen_lazy", e.qlen_lazy);
    f("qlen", e.qlen);
    f("blimit", e.blimit);
  }
};

/// `cb`: some are left. `nr`: a reschedule is due. `iit`: in the idle task. `risk`: in rcuc.
struct BatchEnd {
  static constexpr Tag kind = "batch_end";
  std::int64_t callbacks_invoked{};
  bool cb{};
  bool nr{};
  bool iit{};
  bool risk{};

  static void fields(auto& e, auto&& f) {
    f("callbacks_invoked", e.callbacks_invoked);
    f("cb", e.cb);
    f("nr", e.nr);
    f("iit", e.iit);
    f("risk", e.risk);
  }
};

/// A decision about waking the kthreads that serve `target`'s offloaded callbacks.
struct NocbWake {
  static constexpr Tag kind = "nocb_wake";
  CpuId target{};
  Tag what{};

  static void fields(auto& e, auto&& f) {
    f("target", e.target);
    f("what", e.what);
  }
};

/// A step of rcu_barrier(): `cnt` callbacks remain, `done` is its sequence number.
struct Barrier {
  static constexpr Tag kind = "barrier";
  Tag what{};
  CpuId target{};
  std::int64_t cnt{};
  std::int64_t done{};

  static void fields(auto& e, auto&& f) {
    f("what", e.what);
    f("target", e.target);
    f("cnt", e.cnt);
    f("done", e.done);
  }
};

}  // namespace rcusim::event
