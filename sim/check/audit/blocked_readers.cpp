#include "sim/check/audit/blocked_readers.hpp"

namespace rcusim::audit {

void BlockedReaders::block(TaskRef task, std::size_t leaf, std::int64_t line, bool holds) {
  unblock(task);
  readers_[task.pid] = {task.name, leaf, line, holds};
  ++leaves_[leaf].blocked;
  if (holds) ++leaves_[leaf].holding;
}

void BlockedReaders::unblock(TaskRef task) {
  const auto entry = readers_.extract(task.pid);
  if (!entry) return;
  Leaf& leaf = leaves_[entry.mapped().leaf];
  if (holds(entry.mapped(), leaf)) --leaf.holding;
  if (--leaf.blocked == 0) leaves_.erase(entry.mapped().leaf);
}

void BlockedReaders::start_waiting(std::size_t leaf, std::int64_t line) {
  const auto found = leaves_.find(leaf);
  if (found == leaves_.end()) return;
  found->second.holding = found->second.blocked;
  found->second.init_line = line;
}

void BlockedReaders::clear() {
  readers_.clear();
  leaves_.clear();
}

template <class Predicate>
std::optional<BlockedReaders::Reader> BlockedReaders::oldest(Predicate wanted) const {
  std::optional<Reader> found;
  for (const auto& [pid, reader] : readers_) {
    if (wanted(reader) && (!found || reader.line < found->line)) found = reader;
  }
  return found;
}

std::optional<BlockedReaders::Reader> BlockedReaders::holding(std::size_t leaf) const {
  const auto found = leaves_.find(leaf);
  if (found == leaves_.end() || found->second.holding == 0) return std::nullopt;
  return oldest(
      [&](const Reader& reader) { return reader.leaf == leaf && holds(reader, found->second); });
}

std::optional<BlockedReaders::Reader> BlockedReaders::older_than(std::int64_t line) const {
  return oldest([&](const Reader& reader) { return reader.line < line; });
}

}  // namespace rcusim::audit
