// The read-side sections that are open. Only our own traces show them.
#pragma once

#include <list>
#include <unordered_map>

#include "core/events/fields.hpp"

namespace rcusim::audit {

class OpenReaders {
 public:
  struct Reader {
    std::string_view task;
    std::string_view section;
    std::int64_t line = 0;
  };

  void enter(TaskRef task, Tag section, std::int64_t line) {
    leave(task, section);
    by_key_[key(task, section)] =
        oldest_first_.insert(oldest_first_.end(), {task.name, section.text(), line});
  }

  void leave(TaskRef task, Tag section) {
    if (const auto entry = by_key_.extract(key(task, section))) oldest_first_.erase(entry.mapped());
  }

  /// One that began before `line`, or null.
  const Reader* older_than(std::int64_t line) const {
    const bool any = !oldest_first_.empty() && oldest_first_.front().line < line;
    return any ? &oldest_first_.front() : nullptr;
  }

 private:
  static std::uint64_t key(TaskRef task, Tag section) { return section.hash() + task.pid; }

  std::list<Reader> oldest_first_;
  std::unordered_map<std::uint64_t, std::list<Reader>::iterator> by_key_;
};

}  // namespace rcusim::audit
