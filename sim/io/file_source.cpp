#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "sim/io/input.hpp"
#include "sim/io/source.hpp"

namespace rcusim::io {
namespace {

class FileSource final : public Source {
 public:
  explicit FileSource(const std::string& path)
      : name_(input_name(path)),
        fd_(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (fd_ < 0) throw InputError(failure("open"));
  }
  FileSource(const FileSource&) = delete;
  FileSource& operator=(const FileSource&) = delete;
  ~FileSource() override { ::close(fd_); }

  std::size_t read(char* into, std::size_t size) override {
    for (;;) {
      const ssize_t count = ::read(fd_, into, size);
      if (count >= 0) return static_cast<std::size_t>(count);
      if (errno == EISDIR) throw InputError(name_ + ": is a directory, not a file");
      if (errno != EINTR) throw IoError(failure("read"));
    }
  }

 private:
  std::string failure(std::string_view action) const {
    return fmt::format("{}: cannot {}: {}", name_, action, std::generic_category().message(errno));
  }

  std::string name_;
  int fd_;
};

}  // namespace

std::unique_ptr<Source> open_bytes(const std::string& path) {
  return std::make_unique<FileSource>(path);
}

}  // namespace rcusim::io
