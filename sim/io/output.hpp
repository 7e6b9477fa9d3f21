// The one place that writes output.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "sim/io/errors.hpp"

namespace rcusim::io {

inline bool is_standard_output(std::string_view path) {
  return path == "-" || path == "/dev/stdout";
}

/// A file that appears whole, at commit(), or not at all: until then it is a temporary file beside
/// its destination, which the destructor or a fatal signal removes.
///
/// "-" is standard output; it, devices and pipes are written directly. A name that ends in ".zst"
/// is compressed. A symbolic link is written through. Every failure to write is an IoError.
class OutputFile {
 public:
  /// Throws InputError if `path` is, under any name, one of the files in `inputs`.
  explicit OutputFile(const std::string& path, const std::vector<std::string>& inputs = {});
  OutputFile(OutputFile&&) noexcept;
  OutputFile& operator=(OutputFile&&) noexcept;
  ~OutputFile();

  /// Buffered, so small pieces are cheap.
  void write(std::string_view bytes);
  void commit();

 private:
  class Stream;
  std::unique_ptr<Stream> stream_;
};

/// Opens, writes and commits.
void write_file(const std::string& path, std::string_view content,
                const std::vector<std::string>& inputs = {});

}  // namespace rcusim::io
