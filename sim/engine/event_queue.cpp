#include "sim/engine/event_queue.hpp"

#include <algorithm>
#include <utility>

namespace rcusim::engine {

bool EventQueue::empty() const {
  return std::all_of(levels_.begin(), levels_.end(),
                     [](const Occupancy& level) { return level.empty(); });
}

bool EventQueue::refill(Nanos limit) {
  while (levels_[0].empty()) {
    std::size_t level = 1;
    while (level < depth && levels_[level].empty()) ++level;
    if (level == depth) return false;

    const std::uint32_t digit = levels_[level].first();
    const std::size_t shift = level * digit_bits;
    const std::uint64_t start = ((base_ >> shift) / width * width + digit) << shift;
    if (start > static_cast<std::uint64_t>(limit.count)) return false;
    base_ = start;
    levels_[level].clear(digit);
    for (Alarm* alarm = slots_[level * width + digit].first; alarm != nullptr;) {
      insert(*std::exchange(alarm, alarm->next));
    }
  }
  return true;
}

}  // namespace rcusim::engine
