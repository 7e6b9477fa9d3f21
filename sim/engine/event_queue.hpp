// The queue of things that are due to happen.
#pragma once

#include <array>
#include <bit>
#include <memory>

#include "core/types.hpp"

namespace rcusim::engine {

/// A place in the queue. Whoever arms it owns it, and must keep it still while it is armed.
struct Alarm {
  static constexpr std::int32_t unarmed = -1;

  Alarm* next = nullptr;
  Alarm* previous = nullptr;
  Nanos when;
  std::int32_t slot = unarmed;
  std::int32_t tag = 0;  ///< For the owner.

  bool armed() const { return slot != unarmed; }
};

/// Alarms ring in order of time, and at equal times in the order they were armed.
///
/// A hierarchical timing wheel: a time is read as five digits of twelve bits, and an alarm waits in
/// the slot of the highest digit in which it differs from the present. Nothing is ever compared,
/// so thousands of near-equal times cost no more than one.
class EventQueue {
 public:
  /// `when` is not before the last alarm that rang or the last limit that pop() stopped at.
  void arm(Alarm& alarm, Nanos when) {
    cancel(alarm);
    alarm.when = when;
    insert(alarm);
  }

  void cancel(Alarm& alarm) {
    if (!alarm.armed()) return;
    Slot& slot = slots_[alarm.slot];
    (alarm.previous != nullptr ? alarm.previous->next : slot.first) = alarm.next;
    (alarm.next != nullptr ? alarm.next->previous : slot.last) = alarm.previous;
    if (slot.first == nullptr) levels_[alarm.slot / width].clear(alarm.slot % width);
    alarm.slot = Alarm::unarmed;
  }

  /// Takes out the next alarm, unless there is none at or before `limit`.
  Alarm* pop(Nanos limit) {
    if (levels_[0].empty() && !refill(limit)) return nullptr;
    Alarm* alarm = slots_[levels_[0].first()].first;
    if (alarm->when > limit) return nullptr;
    cancel(*alarm);
    return alarm;
  }

  bool empty() const;

 private:
  static constexpr int digit_bits = 12;
  static constexpr std::uint32_t width = 1 << digit_bits;
  static constexpr std::size_t depth = 5;

  /// Meaningful only while its bit is set, which spares each run from clearing them all.
  struct Slot {
    Alarm* first;
    Alarm* last;
  };

  /// Which slots of one level are in use.
  class Occupancy {
   public:
    bool empty() const { return summary_ == 0; }
    bool test(std::uint32_t i) const { return (words_[i / 64] >> (i % 64) & 1) != 0; }
    void set(std::uint32_t i) {
      words_[i / 64] |= std::uint64_t{1} << (i % 64);
      summary_ |= std::uint64_t{1} << (i / 64);
    }
    void clear(std::uint32_t i) {
      words_[i / 64] &= ~(std::uint64_t{1} << (i % 64));
      if (words_[i / 64] == 0) summary_ &= ~(std::uint64_t{1} << (i / 64));
    }
    std::uint32_t first() const {
      const int word = std::countr_zero(summary_);
      return word * 64 + std::countr_zero(words_[word]);
    }

   private:
    std::uint64_t summary_ = 0;
    std::array<std::uint64_t, width / 64> words_{};
  };

  void insert(Alarm& alarm) {
    const auto time = static_cast<std::uint64_t>(alarm.when.count);
    const auto level =
        static_cast<std::uint32_t>(std::bit_width((time ^ base_) | 1) - 1) / digit_bits;
    const auto digit = static_cast<std::uint32_t>(time >> (level * digit_bits)) % width;
    alarm.slot = static_cast<std::int32_t>(level * width + digit);
    Slot& slot = slots_[alarm.slot];
    alarm.next = nullptr;
    if (levels_[level].test(digit)) {
      alarm.previous = slot.last;
      slot.last->next = &alarm;
    } else {
      levels_[level].set(digit);
      alarm.previous = nullptr;
      slot.first = &alarm;
    }
    slot.last = &alarm;
  }

  /// Spreads the earliest slots over the levels below until the lowest has something.
  bool refill(Nanos limit);

  std::uint64_t base_ = 0;
  std::array<Occupancy, depth> levels_;
  std::unique_ptr<Slot[]> slots_ = std::make_unique_for_overwrite<Slot[]>(depth * width);
};

}  // namespace rcusim::engine
