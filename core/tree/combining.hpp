// The combining rule of one rcu_node, free of locks and time so that a trace audit can replay it.
//
// A report counts only for the grace period that it names, and only once. Otherwise a reporter that
// was delayed between two nodes could clear a bit of the next grace period.
#pragma once

#include "core/types.hpp"

namespace rcusim::tree {

/// What a report did to a node.
enum class Report : std::uint8_t {
  stale,    ///< It was for another grace period, or its bits were clear. Nothing changed.
  waiting,  ///< Accepted, but other children or blocked readers still hold the node up.
  quiet,    ///< It was the last: the reporter must now clear this node's bit in the parent.
};

struct CombiningNode {
  GpSeq gp_seq = 0;
  Mask qsmask = 0;  ///< Children that still owe a quiescent state for gp_seq.

  void begin(GpSeq seq, Mask children) {
    gp_seq = seq;
    qsmask = children;
  }

  /// An empty mask clears nothing and asks only whether the node has become quiet.
  Report report(GpSeq seq, Mask mask, bool blocked_readers) {
    if (seq != gp_seq || (mask != 0 && (qsmask & mask) == 0)) return Report::stale;
    qsmask &= ~mask;
    return qsmask != 0 || blocked_readers ? Report::waiting : Report::quiet;
  }
};

}  // namespace rcusim::tree
