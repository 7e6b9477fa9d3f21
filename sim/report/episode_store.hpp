// Chooses which episodes fit in the page.
#pragma once

#include <map>

#include "sim/trace/json_builder.hpp"

namespace rcusim::report {

/// Keeps the first episodes, in up to a third of `budget` bytes, and the longest in the rest. The
/// very longest stays whatever its size, and so does one that is `wanted`.
class EpisodeStore {
 public:
  explicit EpisodeStore(std::size_t budget) : budget_(budget) {}

  void add(Nanos duration, bool wanted, trace::Json episode) {
    const std::size_t size = episode.text.size();
    opening_ = opening_ && bytes_ + size <= budget_ / 3;
    bytes_ += size;
    if (!opening_ && !wanted) by_duration_.emplace(duration, count_);
    kept_.emplace(count_++, std::move(episode));
    while (bytes_ > budget_ && by_duration_.size() > 1) drop_shortest();
  }

  std::int64_t count() const { return count_; }
  std::int64_t kept() const { return std::ssize(kept_); }

  /// In the order they came.
  trace::Json json() const {
    return trace::json_array(kept_, [](const auto& entry) { return entry.second; });
  }

 private:
  void drop_shortest() {
    const auto shortest = kept_.find(by_duration_.begin()->second);
    bytes_ -= shortest->second.text.size();
    kept_.erase(shortest);
    by_duration_.erase(by_duration_.begin());
  }

  std::size_t budget_;
  std::size_t bytes_ = 0;
  bool opening_ = true;
  std::int64_t count_ = 0;
  std::map<std::int64_t, trace::Json> kept_;
  std::multimap<Nanos, std::int64_t> by_duration_;  ///< Those that may yet be dropped.
};

}  // namespace rcusim::report
