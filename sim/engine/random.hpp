// Random numbers in integer arithmetic alone, the same on every compiler and library.
#pragma once

#include <initializer_list>

#include "core/events/fields.hpp"

namespace rcusim::engine {

__extension__ using Wide = unsigned __int128;

/// A stream is named by the run's seed, a purpose and an owner. No stream depends on how much
/// another has been used, so changing the kernel leaves the load as it was.
class Random {
 public:
  Random(std::uint64_t seed, Tag purpose, std::uint64_t owner = 0)
      : state_(mix(mix(mix(seed) + purpose.hash()) + owner)) {}

  /// Steele, Lea and Flood's SplitMix64.
  std::uint64_t next() { return mix(state_ += golden); }

  /// The `n`th value of the stream, below `bound`, without drawing it.
  std::int64_t peek_below(std::uint64_t n, std::int64_t bound) const {
    return scale(mix(state_ + n * golden), bound);
  }
  std::int64_t below(std::int64_t bound) { return scale(next(), bound); }
  /// Both ends included.
  std::int64_t between(std::int64_t low, std::int64_t high) { return low + below(high - low + 1); }
  bool one_in(std::int64_t n) { return below(n) == 0; }
  /// Every power of two from `low` to `high` is about as likely as any other. `low` is positive.
  std::int64_t log_between(std::int64_t low, std::int64_t high);
  std::int64_t exponential(std::int64_t mean);

  template <class T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[below(static_cast<std::int64_t>(choices.size()))];
  }

 private:
  static constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;

  static constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }
  static std::int64_t scale(std::uint64_t bits, std::int64_t bound) {
    return static_cast<std::int64_t>(Wide{bits} * static_cast<std::uint64_t>(bound) >> 64);
  }

  std::uint64_t state_;
};

}  // namespace rcusim::engine
