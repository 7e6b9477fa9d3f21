#include "sim/engine/event_queue.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace rcusim::engine {

void EventQueue::extend(std::uint32_t slot) {
  Chunk* chunk = spare_chunks_ != nullptr ? spare_chunks_ : &chunks_.emplace_back();
  spare_chunks_ = std::exchange(chunk->next, nullptr);
  chunk->size = 0;
  (used_slots_.test(slot) ? slots_[slot].last->next : slots_[slot].first) = chunk;
  slots_[slot].last = chunk;
  used_slots_.set(slot);
}

void EventQueue::drain(std::uint32_t slot, const auto& visit) {
  used_slots_.clear(slot);
  for (Chunk* chunk = slots_[slot].first; chunk != nullptr;) {
    for (std::size_t i = 0; i < chunk->size; ++i) visit(chunk->entries[i]);
    Chunk* const rest = std::exchange(chunk->next, spare_chunks_);
    spare_chunks_ = std::exchange(chunk, rest);
  }
}

// Lower levels come first among the slots, so the first in use holds the earliest alarms.
bool EventQueue::open_next_window(std::uint64_t limit) {
  if (used_slots_.empty()) return false;
  const std::uint32_t slot = used_slots_.first();
  const std::uint64_t start = start_of(slot);
  if (start > limit) return false;

  // Going straight to the window of the slot's earliest alarm saves passing it down level by level.
  std::uint64_t earliest = limit;
  for (const Chunk* chunk = slots_[slot].first; chunk != nullptr && slot >= digits;
       chunk = chunk->next) {
    for (std::size_t i = 0; i < chunk->size; ++i)
      earliest = std::min(earliest, chunk->entries[i].time);
  }
  base_ = slot >= digits ? earliest / window * window : start;

  sorted_.clear();
  drain(slot, [this](const Entry& entry) {
    ((entry.time ^ base_) < window ? sorted_.emplace_back() : place_in_wheel(entry.time)) = entry;
  });
  sort_window();
  looked_to_ = std::ssize(sorted_) > stride ? -3 * stride : PTRDIFF_MAX;
  sorted_.emplace_back();
  next_sorted_ = sorted_.data();
  return true;
}

// Counting orders a crowded window by time. Insertion then has only equal times left to order, and
// those were mostly armed in order of rank. Both keep the order of equals.
void EventQueue::sort_window() {
  const auto sooner = [](const Entry& a, const Entry& b) {
    return a.time < b.time || (a.time == b.time && a.rank < b.rank);
  };
  if (sorted_.size() > 16) {
    std::array<std::uint32_t, window> places{};
    for (const Entry& entry : sorted_) ++places[entry.time % window];
    const bool huge_tie = *std::max_element(places.begin(), places.end()) > 64;
    std::exclusive_scan(places.begin(), places.end(), places.begin(), 0U);
    scratch_.resize(sorted_.size());
    for (const Entry& entry : sorted_) scratch_[places[entry.time % window]++] = entry;
    sorted_.swap(scratch_);
    if (huge_tie) return std::stable_sort(sorted_.begin(), sorted_.end(), sooner);
  }
  for (std::size_t i = 1; i < sorted_.size(); ++i) {
    if (!sooner(sorted_[i], sorted_[i - 1])) continue;
    const Entry entry = sorted_[i];
    std::size_t place = i;
    for (; place > 0 && sooner(entry, sorted_[place - 1]); --place)
      sorted_[place] = sorted_[place - 1];
    sorted_[place] = entry;
  }
}

// A distant alarm that is moved again and again would otherwise leave entries without bound.
void EventQueue::drop_void_entries() {
  cancelled_ = 0;
  for (Occupancy left = used_slots_; !left.empty(); left.clear(left.first())) {
    drain(left.first(), [this](const Entry& entry) {
      if (entry.valid()) place_in_wheel(entry.time) = entry;
    });
  }
}

}  // namespace rcusim::engine
