#include "core/srcu/sizing.hpp"

#include <utility>

namespace rcusim::srcu {
namespace {

// The values of convert_to_big. With 2, rcutorture decides, and none runs here.
constexpr std::int64_t big_from_the_start = 1;
constexpr std::int64_t by_size_of_machine = 3;
constexpr std::int64_t also_on_contention = 0x10;

}  // namespace

Sizing::Sizing(const KernelConfig& config, bool has_small_form, CpuId possible_cpus)
    : collisions_allowed_(config.small_contention_lim.value_or(100)) {
  if (!has_small_form) return;
  const std::int64_t policy = config.convert_to_big.value_or(by_size_of_machine);
  const std::int64_t at_start = policy & ~also_on_contention;
  const bool by_size = at_start == by_size_of_machine;
  const bool large_machine = possible_cpus >= config.big_cpu_lim.value_or(128);
  if (at_start == big_from_the_start || (by_size && large_machine)) return;
  size_ = Size::small;
  grows_on_contention_ = by_size || (policy & also_on_contention) != 0;
}

bool Sizing::note_collision(Jiffies now) {
  if (!grows_on_contention_ || size_ != Size::small) return false;
  if (std::exchange(counted_jiffy_, now) != now) collisions_ = 0;
  if (++collisions_ <= collisions_allowed_) return false;
  size_ = Size::alloc;
  return true;
}

bool Sizing::advance_from(Size seen) {
  if (seen == Size::small || seen == Size::big) return false;
  size_ = static_cast<Size>(static_cast<int>(seen) + 1);
  return size_ == Size::big;
}

}  // namespace rcusim::srcu
