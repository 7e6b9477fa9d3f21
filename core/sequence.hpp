// Arithmetic on grace-period sequence numbers: the kernel's rcu_seq_*() functions.
//
// One word says both how many grace periods have ended and whether one is in progress, so it can be
// read without a lock. With two words, a reader could pair the values of different moments.
#pragma once

#include "core/types.hpp"

namespace rcusim {

/// A sequence number counts grace periods in its high bits; its low two bits are nonzero while one
/// is in progress. It wraps at the word size, so order is judged by the shorter way round.
class SeqMath {
 public:
  static constexpr GpSeq state_mask = 3;
  static constexpr GpSeq stride = 4;

  constexpr explicit SeqMath(std::int64_t word_bits = 64)
      : spare_bits_(static_cast<std::uint8_t>(64 - word_bits)) {}

  static constexpr bool in_progress(GpSeq seq) { return (seq & state_mask) != 0; }

  constexpr GpSeq add(GpSeq seq, std::int64_t n) const {
    return wrap(static_cast<std::uint64_t>(seq) + static_cast<std::uint64_t>(n));
  }
  /// How far `to` is ahead of `from`; negative if it is behind.
  constexpr std::int64_t distance(GpSeq from, GpSeq to) const {
    return wrap(static_cast<std::uint64_t>(to) - static_cast<std::uint64_t>(from));
  }
  constexpr bool before(GpSeq a, GpSeq b) const { return distance(b, a) < 0; }

  /// The grace-period count as the kernel's unsigned word holds it.
  constexpr std::uint64_t counter(GpSeq seq) const {
    return static_cast<std::uint64_t>(seq) << spare_bits_ >> spare_bits_ >> 2;
  }
  constexpr std::int64_t quarter_range() const {
    return static_cast<std::int64_t>(~std::uint64_t{0} >> spare_bits_ >> 2);
  }

  /// The kernel's rcu_seq_start() and rcu_seq_end().
  constexpr GpSeq start(GpSeq idle) const { return add(idle, 1); }
  constexpr GpSeq end(GpSeq running) const { return add(running | state_mask, 1); }

  /// The kernel's rcu_seq_snap(). The value that `seq` will have reached once a whole grace period
  /// has passed from now.
  constexpr GpSeq snap(GpSeq seq) const { return add(seq, 2 * state_mask + 1) & ~state_mask; }
  /// The kernel's rcu_seq_started(): has the grace period that ends at `snapshot` begun?
  constexpr bool started(GpSeq seq, GpSeq snapshot) const {
    return before(add(snapshot, -1) & ~state_mask, seq);
  }
  /// The kernel's rcu_seq_done(): has it ended?
  constexpr bool done(GpSeq seq, GpSeq snapshot) const { return !before(seq, snapshot); }

  /// The kernel's rcu_seq_completed_gp(): did any grace period end between the two readings?
  constexpr bool completed_since(GpSeq old, GpSeq now) const {
    return before(old, now & ~state_mask);
  }
  /// The kernel's rcu_seq_new_gp(): did any begin?
  constexpr bool started_since(GpSeq old, GpSeq now) const {
    return before(add(old, state_mask) & ~state_mask, now);
  }

 private:
  constexpr GpSeq wrap(std::uint64_t value) const {
    return static_cast<GpSeq>(value << spare_bits_) >> spare_bits_;
  }

  std::uint8_t spare_bits_;
};

}  // namespace rcusim
