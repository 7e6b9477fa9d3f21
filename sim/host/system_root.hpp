// The /proc, /sys and /boot of this machine, or of a copy such as a sosreport.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace rcusim::host {

/// Only ever reads. Paths are relative to the root, and so are a copy's absolute links: what is
/// missing from a copy must not be taken from the machine that reads it.
class SystemRoot {
 public:
  /// Throws InputError unless `folder`, or the only folder in it, holds a system's files.
  explicit SystemRoot(const std::string& folder = "/");

  bool is_live() const { return root_ == "/"; }

  /// Where a regular file is, if it is there.
  std::optional<std::string> locate(const std::string& path);
  /// The text without the blanks around it. Empty if the file is missing or cannot be read.
  std::optional<std::string> read(const std::string& path);
  /// The names in a folder, in order.
  std::vector<std::string> list(const std::string& path) const;

  /// The path as messages show it.
  std::string name_of(const std::string& path) const;
  /// Every file that was located, which no output may replace.
  const std::vector<std::string>& files() const { return files_; }

 private:
  std::filesystem::path resolve(const std::string& path) const;

  std::filesystem::path root_;
  std::vector<std::string> files_;
};

}  // namespace rcusim::host
