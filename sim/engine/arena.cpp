#include "sim/engine/arena.hpp"

#include <sys/mman.h>

#include <new>
#include <utility>

namespace rcusim::engine {

void* Arena::do_allocate(std::size_t size, std::size_t alignment) {
  constexpr std::size_t small_block = std::size_t{64} << 10;
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  if (next_ == nullptr || std::align(alignment, size, next_, left_) == nullptr) {
    const bool huge = size > small_block || blocks_.size() >= 8;
    left_ = huge ? (size + huge_page - 1) / huge_page * huge_page : small_block;
    next_ = blocks_.emplace_back(std::aligned_alloc(huge ? huge_page : 64, left_)).get();
    if (next_ == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    if (huge) madvise(next_, left_, MADV_HUGEPAGE);
#endif
  }
  left_ -= size;
  return std::exchange(next_, static_cast<std::byte*>(next_) + size);
}

}  // namespace rcusim::engine
