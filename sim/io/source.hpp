// The stages that turn a file's bytes into plain UTF-8. Only sim/io uses them.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>

namespace rcusim::io {

/// The bytes cannot be decoded. Whoever catches this knows the file and the line.
class DecodeError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Source {
 public:
  virtual ~Source() = default;
  /// Reads at least one byte and at most `size`; none only at the end.
  virtual std::size_t read(char* into, std::size_t size) = 0;
};

std::unique_ptr<Source> open_bytes(const std::string& path);
std::unique_ptr<Source> from_zstd(std::unique_ptr<Source> bytes);
std::unique_ptr<Source> from_gzip(std::unique_ptr<Source> bytes);
std::unique_ptr<Source> from_utf16(std::unique_ptr<Source> bytes, bool big_endian);

/// Looks at the first bytes, and puts the stages that they call for in front of them.
std::unique_ptr<Source> as_text(std::unique_ptr<Source> bytes);

}  // namespace rcusim::io
