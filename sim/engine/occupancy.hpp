// A set of small numbers whose least is found in two steps.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace rcusim::engine {

/// Holds numbers below 4096.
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

  /// It must not be empty.
  std::uint32_t first() const {
    const int word = std::countr_zero(summary_);
    return word * 64 + std::countr_zero(words_[word]);
  }

 private:
  std::uint64_t summary_ = 0;
  std::array<std::uint64_t, 64> words_{};
};

}  // namespace rcusim::engine
