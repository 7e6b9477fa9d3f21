// A running 64-bit hash of events.
#pragma once

#include <bit>
#include <concepts>

#include "core/events/event.hpp"

namespace rcusim {

/// Depends on values alone, not on layout, padding or addresses. It tells runs apart; it is no
/// defence against forgery.
class Digest {
 public:
  template <class E>
  void add(Nanos t, CpuId cpu, Flavor flavor, const E& event) {
    // Folding each event apart from the state keeps the chain of dependent multiplies short.
    std::uint64_t hash = E::kind.hash() + static_cast<std::uint64_t>(flavor);
    fold(hash, t.count);
    fold(hash, cpu);
    E::fields(event, [&hash](const char*, const auto& field) { fold(hash, field); });
    state_ = (std::rotl(state_, 27) ^ hash ^ (hash >> 32)) * multiplier;
    ++count_;
  }

  std::uint64_t value() const { return state_ ^ (state_ >> 32); }
  std::int64_t count() const { return count_; }

 private:
  static constexpr std::uint64_t multiplier = 0x9e3779b97f4a7c15;

  static void fold(std::uint64_t& hash, std::integral auto value) {
    hash = (std::rotl(hash, 23) ^ static_cast<std::uint64_t>(value)) * multiplier;
  }
  static void fold(std::uint64_t& hash, const Tag& tag) { fold(hash, tag.hash()); }
  static void fold(std::uint64_t& hash, Bits bits) { fold(hash, bits.value); }
  static void fold(std::uint64_t& hash, const TaskRef& task) { fold(hash, task.pid); }
  static void fold(std::uint64_t& hash, const SegmentMoves& moves) {
    for (const SegmentMove& move : moves) {
      fold(hash, static_cast<int>(move.from) * 8 + static_cast<int>(move.to));
      fold(hash, move.count);
    }
  }
  static void fold(std::uint64_t& hash, const SegmentLengths& lengths) {
    for (const std::uint32_t length : lengths) fold(hash, length);
  }
  static void fold(std::uint64_t& hash, const SegmentSeqs& seqs) {
    fold(hash, seqs.wait);
    fold(hash, seqs.next_ready);
  }

  std::uint64_t state_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace rcusim
