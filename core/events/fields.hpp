// The types that an event's fields can have, beside integers and bool.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "core/types.hpp"

namespace rcusim {

/// A short fixed word such as "cpuqs". It carries its hash, so comparing and digesting are cheap.
/// It does not own its text.
class Tag {
 public:
  constexpr Tag() = default;
  template <std::size_t N>
  consteval Tag(const char (&literal)[N]) : Tag(std::string_view(literal, N - 1)) {}
  constexpr explicit Tag(std::string_view text) : text_(text) {
    for (const char c : text) hash_ = (hash_ ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  }

  constexpr std::string_view text() const { return text_; }
  constexpr std::uint64_t hash() const { return hash_; }
  friend constexpr bool operator==(const Tag& a, const Tag& b) { return a.hash_ == b.hash_; }

 private:
  std::string_view text_;
  std::uint64_t hash_ = 0xcbf29ce484222325;
};

/// A mask: always written as a hex string.
struct Bits {
  Mask value = 0;
};

/// A task or an interrupt handler. The name, "reader/5", is valid only while the event is
/// delivered.
struct TaskRef {
  std::int32_t pid = 0;
  std::string_view name;
};

/// `outside` is where callbacks come from and go to; it is written as null.
enum class Segment : std::uint8_t { done, wait, next_ready, next, outside };
inline constexpr std::array<std::string_view, 4> segment_names{"done", "wait", "next_ready",
                                                               "next"};

struct SegmentMove {
  Segment from = Segment::outside;
  Segment to = Segment::outside;
  std::uint32_t count = 0;
};

/// What one operation on a callback list moved, in order.
class SegmentMoves {
 public:
  static constexpr std::size_t capacity = 4;

  /// Ignores a move of nothing or to the same place.
  void add(Segment from, Segment to, std::uint32_t count) {
    if (count != 0 && from != to) moves_.at(size_++) = {from, to, count};
  }
  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }
  const SegmentMove* begin() const { return moves_.data(); }
  const SegmentMove* end() const { return moves_.data() + size_; }

 private:
  std::array<SegmentMove, capacity> moves_{};
  std::uint8_t size_ = 0;
};

/// Indexed by Segment.
using SegmentLengths = std::array<std::uint32_t, 4>;

/// The values of gp_seq that the two waiting segments wait for. Stale where a segment is empty.
struct SegmentSeqs {
  GpSeq wait = 0;
  GpSeq next_ready = 0;
};

/// Which kind of RCU an event belongs to. `main` is a run's only flavor, and is left out of traces.
enum class Flavor : std::uint8_t { main, preempt, sched, bh, tasks, srcu };
inline constexpr std::array<std::string_view, 6> flavor_names{"",       "rcu_preempt", "rcu_sched",
                                                              "rcu_bh", "rcu_tasks",   "srcu"};

/// The name of the srcu_struct that steps use unless they name another.
inline constexpr Tag default_domain = "default";

}  // namespace rcusim
