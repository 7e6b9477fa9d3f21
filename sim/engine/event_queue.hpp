// The queue of things that are due to happen.
#pragma once

#include <deque>
#include <utility>

#include "core/types.hpp"
#include "sim/engine/occupancy.hpp"

namespace rcusim::engine {

/// Whoever arms one owns it, and must keep it in place for as long as the queue is used.
struct Alarm {
  Nanos when;
  std::uint32_t ticket = 0;  ///< Odd while armed. Entries with an older one are void.
  std::int32_t tag = 0;      ///< For the owner.

  bool armed() const { return (ticket & 1) != 0; }
};

/// Alarms ring in order of time, at equal times by rank, and then in the order they were armed.
///
/// It is made for thousands of near-equal times, and compares only equal ones. Time is cut into
/// windows of 256 ns. Alarms for later windows wait, unsorted, in a hierarchical timing wheel.
/// When a window opens, its alarms are counted into an array, so the caller can see who comes
/// next and prefetch. Those armed for the open window go into a list for each nanosecond.
class EventQueue {
 public:
  /// `when` is not before the last alarm that rang or the last limit that pop() stopped at.
  void arm(Alarm& alarm, Nanos when, std::uint32_t rank = 0) {
    cancel(alarm);
    alarm.when = when;
    ++live_;
    const auto time = static_cast<std::uint64_t>(when.count);
    Entry& entry =
        (time ^ base_) < window ? place_in_open_window(time, rank) : place_in_wheel(time);
    entry.time = time;
    entry.alarm = &alarm;
    entry.ticket = ++alarm.ticket;
    entry.rank = rank;
  }

  void cancel(Alarm& alarm) {
    if (!alarm.armed()) return;
    ++alarm.ticket;
    if (++cancelled_ > --live_ + 4096) drop_void_entries();
  }

  /// Takes out the next alarm, unless there is none at or before `limit`.
  Alarm* pop(Nanos limit) {
    const auto last = static_cast<std::uint64_t>(limit.count);
    for (;;) {
      const std::uint64_t sorted_time = next_sorted_->time;
      const std::uint64_t time = std::min(sorted_time, first_recent_time_);
      if (time > last) {
        if (time == never && open_next_window(last)) continue;
        return nullptr;
      }
      const bool sorted_first =
          time == sorted_time && (time != first_recent_time_ ||
                                  next_sorted_->rank <= recent_[lists_[time % window].first].rank);
      const Entry& entry = sorted_first ? *next_sorted_++ : take_recent();
      if (!entry.valid()) continue;
      ++entry.alarm->ticket;
      --live_;
      last_rank_ = entry.rank;
      return entry.alarm;
    }
  }

  /// True only if no alarm is due at or before `when`. It may be false all the same.
  bool clear_until(Nanos when) const {
    const auto time = static_cast<std::uint64_t>(when.count);
    if (next_sorted_->time <= time || first_recent_time_ <= time) return false;
    return used_slots_.empty() || start_of(used_slots_.first()) > time;
  }

  /// For prefetching along pointers: each alarm of a crowded window is shown to `far`, a little
  /// later to `middle` and then to `near`, shortly before it rings. It may have been cancelled.
  void look_ahead(const auto& far, const auto& middle, const auto& near) {
    for (; looked_to_ <= next_sorted_ - sorted_.data(); looked_to_ += stride) {
      show(looked_to_ + 3 * stride, far);
      show(looked_to_ + 2 * stride, middle);
      show(looked_to_ + stride, near);
    }
  }

  bool empty() const { return live_ == 0; }
  /// Of the alarm that pop() last gave.
  std::uint32_t last_rank() const { return last_rank_; }

 private:
  static constexpr int window_bits = 8;
  static constexpr std::uint32_t window = 1 << window_bits;
  static constexpr int digit_bits = 8;
  static constexpr std::uint32_t digits = 1 << digit_bits;
  static constexpr std::size_t levels = 7;
  static constexpr std::ptrdiff_t stride = 6;  ///< Alarms between two stages of look_ahead().
  static constexpr std::uint64_t never = ~std::uint64_t{0};

  struct Entry {
    std::uint64_t time = never;
    Alarm* alarm = nullptr;
    std::uint32_t ticket = 0;
    std::uint32_t rank = 0;

    bool valid() const { return ticket == alarm->ticket; }
  };

  /// An entry that was armed for the open window.
  struct Recent : Entry {
    std::uint32_t next = 0;  ///< For the same nanosecond.
  };

  /// Slots share their storage in pieces, so memory follows the number of alarms.
  struct Chunk {
    Chunk* next = nullptr;
    std::size_t size = 0;
    std::array<Entry, 31> entries;
  };

  /// Slots and lists mean something only while their bit is set, which spares clearing them.
  struct Slot {
    Chunk* first;
    Chunk* last;
  };
  struct List {
    std::uint32_t first;
    std::uint32_t last;
  };

  // An alarm waits at the level of the highest digit in which its time differs from the present.
  Entry& place_in_wheel(std::uint64_t time) {
    const std::uint32_t level = (63U - window_bits - std::countl_zero(time ^ base_)) / digit_bits;
    const auto digit = static_cast<std::uint32_t>(time >> (window_bits + level * digit_bits));
    const std::uint32_t index = level * digits + digit % digits;
    Slot& slot = slots_[index];
    if (!used_slots_.test(index) || slot.last->size == slot.last->entries.size()) extend(index);
    return slot.last->entries[slot.last->size++];
  }

  std::uint64_t start_of(std::uint32_t slot) const {
    const std::uint32_t shift = window_bits + slot / digits * digit_bits;
    return ((base_ >> shift) / digits * digits + slot % digits) << shift;
  }

  Entry& place_in_open_window(std::uint64_t time, std::uint32_t rank) {
    if (spare_recent_ == 0) {
      spare_recent_ = static_cast<std::uint32_t>(recent_.size());
      recent_.emplace_back();
    }
    const std::uint32_t place = spare_recent_;
    spare_recent_ = recent_[place].next;
    recent_[place].next = 0;
    const auto offset = static_cast<std::uint32_t>(time % window);
    List& list = lists_[offset];
    if (!used_lists_.test(offset)) {
      list = {place, place};
    } else if (recent_[list.last].rank <= rank) {
      recent_[std::exchange(list.last, place)].next = place;
    } else {
      std::uint32_t* link = &list.first;
      while (recent_[*link].rank <= rank) link = &recent_[*link].next;
      recent_[place].next = std::exchange(*link, place);
    }
    used_lists_.set(offset);
    first_recent_time_ = std::min(first_recent_time_, time);
    return recent_[place];
  }

  const Entry& take_recent() {
    const auto offset = static_cast<std::uint32_t>(first_recent_time_ % window);
    const std::uint32_t place = lists_[offset].first;
    Recent& entry = recent_[place];
    lists_[offset].first = entry.next;
    if (entry.next == 0) {
      used_lists_.clear(offset);
      first_recent_time_ = used_lists_.empty() ? never : base_ + used_lists_.first();
    }
    entry.next = spare_recent_;
    spare_recent_ = place;
    return entry;
  }

  void show(std::ptrdiff_t first, const auto& visit) const {
    const std::ptrdiff_t end = std::min(first + stride, std::ssize(sorted_) - 1);
    for (std::ptrdiff_t i = first; i >= 0 && i < end; ++i) visit(*sorted_[i].alarm);
  }

  void extend(std::uint32_t slot);
  /// Empties a slot, and calls `visit` for its entries in order.
  void drain(std::uint32_t slot, const auto& visit);
  /// Fails if the wheel holds nothing that could be due by `limit`.
  bool open_next_window(std::uint64_t limit);
  void sort_window();
  void drop_void_entries();

  std::uint64_t base_ = 0;  ///< The start of the open window.
  std::int64_t live_ = 0;
  std::int64_t cancelled_ = 0;
  std::uint32_t last_rank_ = 0;

  std::vector<Entry> sorted_ = std::vector<Entry>(1);  ///< Ends with a blank.
  const Entry* next_sorted_ = sorted_.data();
  std::ptrdiff_t looked_to_ = PTRDIFF_MAX;
  std::vector<Entry> scratch_;

  std::vector<Recent> recent_ = std::vector<Recent>(1);  ///< Place 0 stands for none.
  std::uint32_t spare_recent_ = 0;
  std::uint64_t first_recent_time_ = never;
  Occupancy used_lists_;
  std::array<List, window> lists_;

  Occupancy used_slots_;
  std::array<Slot, levels * digits> slots_;
  std::deque<Chunk> chunks_;
  Chunk* spare_chunks_ = nullptr;
};

}  // namespace rcusim::engine
