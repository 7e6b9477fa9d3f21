// Memory for the state of a run's CPUs and tasks.
#pragma once

#include <cstdlib>
#include <memory>
#include <memory_resource>
#include <vector>

namespace rcusim::engine {

/// Hands memory out in order and frees it all at the end. Once a run is large it asks the host for
/// huge pages: ticks visit CPUs in random order, and misses in the host's TLB then dominate.
class Arena final : public std::pmr::memory_resource {
 private:
  struct Free {
    void operator()(void* block) const { std::free(block); }
  };

  void* do_allocate(std::size_t size, std::size_t alignment) override;
  void do_deallocate(void* /*memory*/, std::size_t /*size*/, std::size_t /*alignment*/) override {}
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  std::vector<std::unique_ptr<void, Free>> blocks_;
  void* next_ = nullptr;
  std::size_t left_ = 0;
};

}  // namespace rcusim::engine
