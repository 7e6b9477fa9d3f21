// The kernel's gp_seq_polled: one counter that both kinds of grace period advance, so that a cookie
// of one word can be satisfied by either.
//
// A period of the counter must contain a whole grace period, or a poll could succeed under an older
// reader. So only a grace period that began while the period was open may close it. One that
// overlaps two periods closes neither, which is how a one-word cookie can miss a grace period.
#pragma once

#include <array>

#include "core/sequence.hpp"

namespace rcusim::tree {

/// Guarded by the root's lock.
class PolledSequence {
 public:
  enum Kind : std::uint8_t { normal, expedited };

  const GpSeq& value() const { return value_; }

  /// The kernel's rcu_poll_gp_seq_start().
  void begin(Kind kind, SeqMath math) {
    if (!SeqMath::in_progress(value_)) value_ = math.start(value_);
    may_close_[kind] = true;
  }

  /// The kernel's rcu_poll_gp_seq_end().
  void end(Kind kind, SeqMath math) {
    if (!may_close_[kind]) return;
    value_ = math.end(value_);
    may_close_ = {};
  }

 private:
  GpSeq value_ = 0;
  std::array<bool, 2> may_close_{};
};

}  // namespace rcusim::tree
