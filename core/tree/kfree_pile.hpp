// Objects given to kfree_rcu() that wait together: a pure structure.
#pragma once

#include <list>

#include "core/callback.hpp"
#include "core/tree/polling.hpp"

namespace rcusim::tree {

/// A page of pointers. Freeing from an array touches no object's own cache line.
struct KfreePage {
  CallbackQueue objects;
  FullCookie cookie;  ///< Taken for the newest, so it covers them all.
};

struct KfreePile {
  std::list<KfreePage> pages;  ///< Oldest first.
  /// Those for which no page could be had are linked through their own rcu_head.
  CallbackQueue unpaged;
  GpSeq unpaged_cookie = 0;
  std::int64_t count = 0;

  bool empty() const { return count == 0; }

  void take_oldest_page_from(KfreePile& other) {
    const std::int64_t moved = other.pages.front().objects.size;
    pages.splice(pages.end(), other.pages, other.pages.begin());
    count += moved;
    other.count -= moved;
  }
  /// This pile must have none yet.
  void take_unpaged_from(KfreePile& other) {
    unpaged = std::exchange(other.unpaged, {});
    count += unpaged.size;
    other.count -= unpaged.size;
  }
};

}  // namespace rcusim::tree
