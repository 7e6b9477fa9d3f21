// Who is inside a reader, oldest first.
#pragma once

#include <list>
#include <string>
#include <vector>

#include "core/events/fields.hpp"

namespace rcusim::check {

/// Sections that overlap are one reader, from the first entry to the last exit.
class ReaderBook {
 public:
  struct Reader {
    std::string_view task;
    Nanos since;
    CpuId cpu = 0;
    std::int64_t turn = 0;  ///< Its place among all starts and requests.
  };

  /// These return true if a reader began or ended. An exit without an entry ends nothing.
  bool enter(std::int32_t pid, const Reader& reader) {
    if (static_cast<std::size_t>(pid) >= tasks_.size()) tasks_.resize(pid + 1);
    if (tasks_[pid].sections++ != 0) return false;
    if (spare_.empty()) spare_.emplace_back();
    spare_.front() = reader;
    tasks_[pid].place = spare_.begin();
    open_.splice(open_.end(), spare_, spare_.begin());
    return true;
  }
  bool leave(std::int32_t pid) {
    if (!inside(pid) || --tasks_[pid].sections != 0) return false;
    spare_.splice(spare_.begin(), open_, tasks_[pid].place);
    return true;
  }

  bool inside(std::int32_t pid) const {
    return static_cast<std::size_t>(pid) < tasks_.size() && tasks_[pid].sections != 0;
  }

  /// The oldest reader that began before `turn`, or null.
  const Reader* older_than(std::int64_t turn) const {
    return !open_.empty() && open_.front().turn < turn ? &open_.front() : nullptr;
  }

 private:
  struct Entry {
    int sections = 0;
    std::list<Reader>::iterator place;
  };

  std::vector<Entry> tasks_;
  std::list<Reader> open_;
  std::list<Reader> spare_;
};

}  // namespace rcusim::check
