// A map for ids that are handed out in order and retired roughly in order, as callbacks' are.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <memory>
#include <unordered_map>

namespace rcusim {

/// Entries live in pages that are freed when they empty, so memory follows the live entries.
template <class T>
class IdTable {
 public:
  void insert(std::int64_t id, const T& value) {
    Page* page = find_page(id);
    if (page == nullptr) page = cached_ = (pages_[cached_number_] = std::make_unique<Page>()).get();
    page->live.set(id % page_size);
    page->values[id % page_size] = value;
  }

  const T* find(std::int64_t id) {
    const Page* page = find_page(id);
    return page != nullptr && page->live[id % page_size] ? &page->values[id % page_size] : nullptr;
  }

  /// `id` is present.
  void erase(std::int64_t id) {
    if (find_page(id)->live.reset(id % page_size).any()) return;
    pages_.erase(cached_number_);
    cached_ = nullptr;
  }

 private:
  static constexpr std::int64_t page_size = 64;

  struct Page {
    std::bitset<page_size> live;
    std::array<T, page_size> values;
  };

  Page* find_page(std::int64_t id) {
    if (id / page_size != cached_number_) {
      cached_number_ = id / page_size;
      const auto found = pages_.find(cached_number_);
      cached_ = found != pages_.end() ? found->second.get() : nullptr;
    }
    return cached_;
  }

  std::unordered_map<std::int64_t, std::unique_ptr<Page>> pages_;
  std::int64_t cached_number_ = -1;
  Page* cached_ = nullptr;
};

}  // namespace rcusim
