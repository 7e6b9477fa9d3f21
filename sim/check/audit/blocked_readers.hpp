// The preempted readers on each leaf, as the trace shows them.
#pragma once

#include <optional>
#include <unordered_map>

#include "core/events/fields.hpp"

namespace rcusim::audit {

/// Knows only of the readers that it was shown, so a leaf may be held up by more.
class BlockedReaders {
 public:
  struct Reader {
    std::string_view name;
    std::size_t leaf = 0;
    std::int64_t line = 0;  ///< Where it was preempted.
    bool holds_at_once = false;
  };

  /// `holds`: the grace period in progress waits for it. Every later one does anyway.
  void block(TaskRef task, std::size_t leaf, std::int64_t line, bool holds);
  void unblock(TaskRef task);
  bool knows(TaskRef task) const { return readers_.contains(task.pid); }
  /// The leaf's initialization at `line` waits for all that are blocked there.
  void start_waiting(std::size_t leaf, std::int64_t line);
  void clear();

  /// A reader that the leaf is waiting for.
  std::optional<Reader> holding(std::size_t leaf) const;
  /// A reader, on any leaf, that was preempted before `line`.
  std::optional<Reader> older_than(std::int64_t line) const;

 private:
  struct Leaf {
    std::int64_t blocked = 0;
    std::int64_t holding = 0;
    std::int64_t init_line = 0;
  };

  static bool holds(const Reader& reader, const Leaf& leaf) {
    return reader.holds_at_once || reader.line < leaf.init_line;
  }
  template <class Predicate>
  std::optional<Reader> oldest(Predicate wanted) const;

  std::unordered_map<std::int32_t, Reader> readers_;
  std::unordered_map<std::size_t, Leaf> leaves_;
};

}  // namespace rcusim::audit
