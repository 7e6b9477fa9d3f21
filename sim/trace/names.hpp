// Gives tags and task names that were read from a file somewhere to live.
#pragma once

#include <deque>
#include <string>
#include <unordered_map>

#include "core/events/fields.hpp"

namespace rcusim::trace {

/// Keeps each distinct text once, so memory grows with the machine and not with the trace.
class Names {
 public:
  static constexpr std::size_t max_bytes = std::size_t{1} << 30;

  /// These throw Malformed past `max_bytes`.
  Tag tag(std::string_view text) { return intern(text).tag; }
  /// The pid is a small number, the same for the same name.
  TaskRef task(std::string_view name) {
    const Entry& entry = intern(name);
    return {entry.number, entry.tag.text()};
  }

 private:
  struct Entry {
    Tag tag;
    std::int32_t number = 0;
  };
  struct Hash {
    std::size_t operator()(std::string_view text) const { return Tag(text).hash(); }
  };

  const Entry& intern(std::string_view text);

  std::deque<std::string> texts_;
  std::unordered_map<std::string_view, Entry, Hash> entries_;
  std::size_t bytes_ = 0;
};

}  // namespace rcusim::trace
