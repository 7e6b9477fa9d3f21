#include "sim/engine/random.hpp"

#include <algorithm>
#include <bit>

namespace rcusim::engine {
namespace {

constexpr int log_fraction_bits = 24;

// log2(x) in fixed point. Each squaring of the mantissa yields one more bit.
std::uint64_t fixed_log2(std::uint64_t x) {
  const int whole = 63 - std::countl_zero(x);
  std::uint64_t mantissa = x << (63 - whole) >> 32;  // In [1, 2), with 31 bits of fraction.
  std::uint64_t log = whole;
  for (int bit = 0; bit < log_fraction_bits; ++bit) {
    mantissa = mantissa * mantissa >> 31;
    const std::uint64_t carry = mantissa >> 32;
    log = log << 1 | carry;
    mantissa >>= carry;
  }
  return log;
}

}  // namespace

std::int64_t Random::log_between(std::int64_t low, std::int64_t high) {
  const auto octave = [](std::int64_t n) {
    return 63 - std::countl_zero(static_cast<std::uint64_t>(n));
  };
  const std::int64_t first = std::int64_t{1} << between(octave(low), octave(high));
  return between(std::max(low, first), std::min(high, first + (first - 1)));
}

std::int64_t Random::exponential(std::int64_t mean) {
  constexpr std::uint64_t ln2 = 2'977'044'472;  // Times 2^32.
  const std::uint64_t minus_log2 =
      (std::uint64_t{64} << log_fraction_bits) - fixed_log2(next() | 1);
  const std::uint64_t minus_ln = minus_log2 * ln2;
  return static_cast<std::int64_t>(Wide{minus_ln} * static_cast<std::uint64_t>(mean) >>
                                   (32 + log_fraction_bits));
}

}  // namespace rcusim::engine
