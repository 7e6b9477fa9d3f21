// The small value types that every layer shares.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

namespace rcusim {

using CpuId = std::int32_t;
inline constexpr CpuId no_cpu = -1;

/// Ascending, without repeats.
using CpuList = std::vector<CpuId>;

/// One bit for each child of an rcu_node.
using Mask = std::uint64_t;

/// A grace-period sequence number, sign-extended from the machine's word. See SeqMath.
using GpSeq = std::int64_t;

using Jiffies = std::int64_t;

/// A span of simulated time, or an instant counted from the start of the run.
struct Nanos {
  std::int64_t count = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the generated comparison.
  friend constexpr auto operator<=>(const Nanos&, const Nanos&) = default;
  friend constexpr Nanos operator+(Nanos a, Nanos b) { return {a.count + b.count}; }
  friend constexpr Nanos operator-(Nanos a, Nanos b) { return {a.count - b.count}; }
  friend constexpr Nanos operator*(Nanos a, std::int64_t n) { return {a.count * n}; }
  friend constexpr Nanos operator/(Nanos a, std::int64_t n) { return {a.count / n}; }
  friend constexpr std::int64_t operator/(Nanos a, Nanos b) { return a.count / b.count; }
  constexpr Nanos& operator+=(Nanos other) { return *this = *this + other; }
  constexpr Nanos& operator-=(Nanos other) { return *this = *this - other; }
};

constexpr Nanos microseconds(std::int64_t n) { return {n * 1'000}; }
constexpr Nanos milliseconds(std::int64_t n) { return {n * 1'000'000}; }
constexpr Nanos seconds(std::int64_t n) { return {n * 1'000'000'000}; }

/// The length of one jiffy.
constexpr Nanos tick_period(std::int64_t hz) { return {(seconds(1).count + hz / 2) / hz}; }

}  // namespace rcusim
