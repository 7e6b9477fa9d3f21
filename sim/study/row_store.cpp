// A record is one line: the run's number, a checksum and the row. The checksum covers the sweep's
// header too, so a torn record and one from another sweep are both ignored and run again.
#include "sim/study/row_store.hpp"

#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <fstream>

#include "sim/io/errors.hpp"
#include "sim/io/text.hpp"

namespace rcusim::study {
namespace {

constexpr std::string_view store_extension = ".partial";
constexpr std::size_t store_tag_digits = 8;

bool is_stream_name(const std::string& path) {
  for (const std::string_view prefix : {"/dev/std", "/dev/fd/", "/proc/"}) {
    if (path.starts_with(prefix)) return true;
  }
  std::error_code unknown;
  return path == "-" || std::filesystem::is_other(path, unknown);
}

std::string store_path(const std::string& output, const Checksum& of_header) {
  constexpr std::size_t longest_stem = 230;  // File names end at 255 bytes.
  std::filesystem::path path = output;
  path.replace_filename(fmt::format("{}.{}{}", path.filename().string().substr(0, longest_stem),
                                    of_header.hex().substr(0, store_tag_digits), store_extension));
  return path;
}

}  // namespace

RowStore::RowStore() { open_nameless(); }

RowStore::RowStore(const std::string& output, const SweepHeader& header) {
  if (is_stream_name(output)) {
    open_nameless();
    return;
  }
  path_ = store_path(output, of_header_.add(header_json(header)));
  file_.reset(std::fopen(path_.c_str(), "a+e"));
  if (!file_) fail(errno);
  // Some cluster file systems have no locks. That is no reason to refuse the sweep.
  if (::flock(fileno(file_.get()), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(io::printable(output) + ": another rcusim is running this very sweep");
  }
  recover();
}

RowStore::~RowStore() {
  if (extents_.empty()) discard();
}

void RowStore::open_nameless() {
  file_.reset(std::tmpfile());
  if (!file_) fail(errno);
}

void RowStore::recover() {
  std::ifstream lines(path_, std::ios::binary);
  if (!lines) fail(errno);
  for (std::string line; std::getline(lines, line) && !lines.eof();) {
    std::int64_t run = 0;
    std::from_chars(line.data(), line.data() + line.size(), run);
    const std::string row = line.substr(std::min(line.find('{'), line.size()));
    line += '\n';
    if (line == record(run, row)) {
      remember(run, line.size(), row.size());
    } else {
      end_ += std::ssize(line);
    }
  }
  if (lines.bad() || ::ftruncate(fileno(file_.get()), end_) != 0) fail(errno);
}

std::vector<std::string> RowStore::neighbours() const {
  std::vector<std::string> found;
  if (path_.empty()) return found;
  const std::filesystem::path own = path_;
  const std::string name = own.filename();
  const std::string stem = name.substr(0, name.size() - store_tag_digits - store_extension.size());
  std::error_code unlisted;
  for (const auto& entry : std::filesystem::directory_iterator(
           own.has_parent_path() ? own.parent_path() : ".", unlisted)) {
    const std::string other = entry.path().filename();
    if (other != name && other.size() == name.size() && other.starts_with(stem) &&
        other.ends_with(store_extension)) {
      found.push_back(own.parent_path() / other);
    }
  }
  std::sort(found.begin(), found.end());
  return found;
}

std::int64_t RowStore::size() const {
  const std::lock_guard lock(mutex_);
  return std::ssize(extents_);
}

bool RowStore::has(std::int64_t run) const {
  const std::lock_guard lock(mutex_);
  return extents_.contains(run);
}

std::string RowStore::record(std::int64_t run, std::string_view row) const {
  const std::string sum = Checksum(of_header_).add(std::to_string(run)).add(row).hex();
  return fmt::format("{} {} {}\n", run, sum, row);
}

void RowStore::remember(std::int64_t run, std::size_t record_length, std::size_t row_length) {
  end_ += static_cast<std::int64_t>(record_length);
  extents_[run] = {end_ - 1 - static_cast<std::int64_t>(row_length), row_length};
}

void RowStore::put(std::int64_t run, std::string_view row) {
  const std::string line = record(run, row);
  const std::lock_guard lock(mutex_);
  // After one failure the end of the file is unknown, so every later write fails the same way.
  if (write_error_ == 0 && (std::fwrite(line.data(), line.size(), 1, file_.get()) != 1 ||
                            std::fflush(file_.get()) != 0)) {
    write_error_ = errno;
  }
  if (write_error_ != 0) fail(write_error_);
  remember(run, line.size(), row.size());
}

std::string RowStore::get(std::int64_t run) const {
  const std::lock_guard lock(mutex_);
  const Extent extent = extents_.at(run);
  std::string row(extent.length, '\0');
  const ssize_t count = ::pread(fileno(file_.get()), row.data(), row.size(), extent.offset);
  if (count != std::ssize(row)) fail(count < 0 ? errno : EIO);
  return row;
}

void RowStore::discard() {
  if (!path_.empty()) ::unlink(path_.c_str());
  path_.clear();
}

void RowStore::fail(int error) const {
  const std::string cause = std::generic_category().message(error);
  throw IoError(fmt::format("{}: cannot keep finished runs: {}",
                            path_.empty() ? "temporary file" : io::printable(path_), cause));
}

}  // namespace rcusim::study
