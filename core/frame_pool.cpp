#include "core/frame_pool.hpp"

namespace rcusim {

FramePool::Header* FramePool::carve(std::size_t granules) {
  const std::size_t size = granules * granule;
  if (unused_ < size) {
    chunks_.push_back(std::make_unique_for_overwrite<Chunk>());
    unused_ = sizeof(Chunk);
  }
  unused_ -= size;
  return new (&chunks_.back()->bytes[unused_]) Header;
}

}  // namespace rcusim
