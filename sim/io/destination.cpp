#include "sim/io/destination.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <utility>

#include "sim/io/input.hpp"
#include "sim/io/output.hpp"
#include "sim/io/text.hpp"

namespace rcusim::io {
namespace {

using FileStatus = struct stat;

/// "-" stands for the descriptor `standard`.
std::optional<FileStatus> status_of(const std::string& path, int standard) {
  FileStatus status{};
  const int result = path == "-" ? ::fstat(standard, &status) : ::stat(path.c_str(), &status);
  return result == 0 ? std::optional(status) : std::nullopt;
}

void refuse_inputs(const std::string& name, const FileStatus& output,
                   const std::vector<std::string>& inputs) {
  for (const std::string& path : inputs) {
    const auto input = status_of(path, STDIN_FILENO);
    if (input && input->st_dev == output.st_dev && input->st_ino == output.st_ino) {
      throw InputError(fmt::format("{}: would overwrite the input {}; choose another output file",
                                   name, input_name(path)));
    }
  }
}

/// Such a name may lead to a regular file, but one that the shell has open: a rename would lose it.
bool names_a_descriptor(std::string_view path) {
  return path == "/dev/stderr" || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/self/fd/");
}

/// Unlike canonical(), this follows a link to a file that does not exist yet.
std::filesystem::path behind_links(std::filesystem::path path) {
  constexpr int most_links = 40;
  for (int links = 0; links < most_links; ++links) {
    std::error_code not_a_link;
    const auto target = std::filesystem::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / target;
  }
  return path;
}

}  // namespace

Destination::Destination(const std::string& path, const std::vector<std::string>& inputs)
    : name_(path == "-" ? "<stdout>" : printable(path)) {
  if (path.empty()) throw InputError("the name of the output file is empty");
  const auto existing = status_of(path, STDOUT_FILENO);
  if (!existing && errno != ENOENT) fail(errno);
  const bool regular = existing && S_ISREG(existing->st_mode);
  if (regular) refuse_inputs(name_, *existing, inputs);

  if (is_standard_output(path)) {
    fd_ = ::dup(STDOUT_FILENO);
  } else if ((existing && !regular) || names_a_descriptor(path)) {
    fd_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC | (regular ? O_APPEND : 0));
  } else if (!existing || ::access(path.c_str(), W_OK) == 0) {
    open_temporary(path);
  }
  if (fd_ < 0) fail(errno);
  if (temporary_ && existing) ::fchmod(fd_, existing->st_mode & 0777);
}

Destination::~Destination() {
  if (fd_ >= 0) ::close(fd_);
}

void Destination::open_temporary(const std::string& path) {
  const std::filesystem::path target = behind_links(path);
  final_path_ = target;
  temporary_.emplace(target.parent_path());
  fd_ = ::open(temporary_->path().c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

void Destination::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(fd_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail(errno);
    if (count > 0) bytes.remove_prefix(count);
  }
}

void Destination::commit() {
  // A network file system may report a full disk only here.
  if (::close(std::exchange(fd_, -1)) != 0) fail(errno);
  if (temporary_ && ::rename(temporary_->path().c_str(), final_path_.c_str()) != 0) fail(errno);
  temporary_.reset();
}

void Destination::fail(int error) const {
  throw IoError(fmt::format("{}: cannot write: {}", name_, std::generic_category().message(error)));
}

}  // namespace rcusim::io
