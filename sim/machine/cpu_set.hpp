// A set of CPUs, as a bitmap.
#pragma once

#include <bit>

#include "core/types.hpp"

namespace rcusim::machine {

class CpuSet {
 public:
  explicit CpuSet(std::int64_t cpus) : words_((cpus + 63) / 64) {}

  bool contains(CpuId cpu) const { return (words_[cpu / 64] >> (cpu % 64) & 1) != 0; }
  void assign(CpuId cpu, bool member) {
    if (contains(cpu) == member) return;
    words_[cpu / 64] ^= Mask{1} << (cpu % 64);
    size_ += member ? 1 : -1;
  }
  CpuId size() const { return size_; }

  /// The first of `first` to `last` that is in the set, or with `member` false that is not.
  CpuId find(CpuId first, CpuId last, bool member = true) const {
    for (CpuId cpu = first; cpu <= last; cpu = (cpu | 63) + 1) {
      const Mask rest = (member ? words_[cpu / 64] : ~words_[cpu / 64]) >> (cpu % 64);
      if (rest == 0) continue;
      const CpuId found = cpu + std::countr_zero(rest);
      return found <= last ? found : no_cpu;
    }
    return no_cpu;
  }

  /// Counting from 0 among the CPUs that are not in the set. There must be that many.
  CpuId nth_outside(CpuId n) const {
    std::size_t word = 0;
    for (; std::popcount(~words_[word]) <= n; ++word) n -= std::popcount(~words_[word]);
    Mask rest = ~words_[word];
    for (; n > 0; --n) rest &= rest - 1;
    return static_cast<CpuId>(word * 64) + std::countr_zero(rest);
  }

 private:
  std::vector<Mask> words_;
  CpuId size_ = 0;
};

}  // namespace rcusim::machine
