// The events of a callback's life, which every kind of RCU reports alike.
#pragma once

#include "core/platform/platform.hpp"
#include "core/segcblist.hpp"

namespace rcusim {

/// Emits nothing if nothing moved.
inline void trace_moves(Platform& platform, Flavor flavor, CpuId owner, const SegCbList& list,
                        Tag op, const SegmentMoves& moves) {
  if (moves.empty()) return;
  platform.emit(event::Segcb{owner, op, moves, list.lengths(), list.gp_seq()}, flavor);
}

/// Call once `list` has admitted the callback.
inline void trace_queued(Platform& platform, Flavor flavor, CpuId owner, const SegCbList& list,
                         const Callback& callback) {
  platform.emit(event::CallbackQueued{callback.id, tag_of(callback.kind), owner, list.qlen_lazy(),
                                      list.qlen()},
                flavor);
}

/// Runs and frees a callback.
inline Pause invoke_callback(Platform& platform, Flavor flavor, Callback& callback) {
  platform.emit(event::InvokeCallback{callback.id, tag_of(callback.kind)}, flavor);
  if (callback.action != nullptr) callback.action->run();
  platform.callbacks().recycle(callback);
  platform.charge(Work::callback);
  return platform.catch_up();
}

}  // namespace rcusim
