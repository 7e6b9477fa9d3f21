// An event as a line of JSON.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/events/event.hpp"

namespace rcusim::trace {

/// Integers beyond this, either way, are written as hex strings: JavaScript would round them.
inline constexpr std::int64_t largest_json_integer = (std::int64_t{1} << 53) - 1;

/// Lines formatted straight into a buffer, which is reused.
class LineBuffer {
 public:
  /// Adds the event's line, with its newline.
  void append(const Record& record);

  std::string_view text() const { return {bytes_.data(), size_}; }
  void clear() { size_ = 0; }

 private:
  std::vector<char> bytes_;
  std::size_t size_ = 0;
};

/// A JSON number, or a hex string if it is too large for one.
std::string json_integer(std::int64_t value);

/// The line that ends a trace, with its newline.
std::string format_end(std::string_view summary_json);

/// JSON text without the newlines of its layout.
std::string on_one_line(std::string_view json);

}  // namespace rcusim::trace
