// The one place that reads input.
//
// A path of "-" is standard input. Zstandard and gzip are recognized by their magic numbers; a
// byte-order mark is dropped; UTF-16, marked or not, becomes UTF-8; CRLF and a lone CR become LF.
// A file that is missing, unreadable, undecodable or too large is an InputError; a failing device
// is an IoError.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/io/errors.hpp"

namespace rcusim::io {

class Source;

/// What messages call an input: its path made printable, or "<stdin>".
std::string input_name(const std::string& path);

/// A whole small text. Stops reading, and refuses it, as soon as it is longer than `max_bytes`.
std::string read_text(const std::string& path, std::size_t max_bytes);

/// A text of any size, a line at a time, in memory bounded by the longest line.
class LineReader {
 public:
  static constexpr std::size_t default_max_line = std::size_t{64} << 20;

  explicit LineReader(const std::string& path, std::size_t max_line = default_max_line);
  LineReader(LineReader&&) noexcept;
  LineReader& operator=(LineReader&&) noexcept;
  ~LineReader();

  /// The next line without its ending, valid until the next call; empty after the last.
  std::optional<std::string_view> next();

  /// Of the line last returned, counting from 1.
  std::int64_t line_number() const { return line_number_; }
  /// The line last returned ended with the file, and not with a newline.
  bool unterminated() const { return unterminated_; }
  const std::string& name() const { return name_; }
  /// Throws an InputError that reads "name:line: problem".
  [[noreturn]] void fail(std::string_view problem) const;

 private:
  bool refill();
  std::string_view take(std::size_t length, std::size_t ending);

  std::string name_;
  std::unique_ptr<Source> source_;
  std::size_t max_line_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::int64_t line_number_ = 0;
  bool unterminated_ = false;
};

}  // namespace rcusim::io
