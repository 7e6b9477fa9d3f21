// Memory for one run's coroutine frames.
#pragma once

#include <array>
#include <cstddef>
#include <exception>
#include <memory_resource>

namespace rcusim {

/// Keeps freed frames in a list for each size, so the newest, cache-warm one is used next.
class FramePool {
 public:
  /// It takes from `memory` and never gives back, so that should be an arena.
  explicit FramePool(std::pmr::memory_resource& memory) : memory_(memory) {}
  FramePool(const FramePool&) = delete;
  FramePool& operator=(const FramePool&) = delete;

  void* allocate(std::size_t size) {
    Header* header = take(size_class(size));
    header->pool = this;
    return header + 1;
  }

  static void release(void* frame, std::size_t size) {
    Header* header = static_cast<Header*>(frame) - 1;
    header->pool->give(header, size_class(size));
  }

  /// A routine that throws ends there and leaves its exception here; whoever resumes routines
  /// must look. Unwinding through suspended callers is not portable.
  std::exception_ptr failure;

 private:
  struct alignas(std::max_align_t) Header {
    FramePool* pool;
    Header* next_free;
  };

  static constexpr std::size_t granule = 64;
  // AddressSanitizer can only guard frames that come straight from the heap.
#if defined(__SANITIZE_ADDRESS__)
  static constexpr bool pooling = false;
#elif defined(__has_feature)
  static constexpr bool pooling = !__has_feature(address_sanitizer);
#else
  static constexpr bool pooling = true;
#endif

  static constexpr std::size_t size_class(std::size_t size) {
    return (size + sizeof(Header) + granule - 1) / granule;
  }
  bool pooled(std::size_t granules) const { return pooling && granules < free_.size(); }

  Header* take(std::size_t granules) {
    if (!pooled(granules)) return static_cast<Header*>(::operator new(granules* granule));
    Header* header = free_[granules];
    if (header == nullptr) return new (memory_.allocate(granules * granule, granule)) Header;
    free_[granules] = header->next_free;
    return header;
  }

  void give(Header* header, std::size_t granules) {
    if (!pooled(granules)) return ::operator delete(header);
    header->next_free = free_[granules];
    free_[granules] = header;
  }

  std::pmr::memory_resource& memory_;
  std::array<Header*, 32> free_{};
};

}  // namespace rcusim
