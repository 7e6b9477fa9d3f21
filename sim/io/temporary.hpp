// Files that do not outlive their owner.
#pragma once

#include <string>

namespace rcusim::io {

/// An unused hidden name in `folder`. Whatever is there under it is removed by the destructor, or
/// by a signal such as SIGINT or SIGTERM if the program has no handler of its own for that.
class TemporaryName {
 public:
  explicit TemporaryName(const std::string& folder);
  TemporaryName(const TemporaryName&) = delete;
  TemporaryName& operator=(const TemporaryName&) = delete;
  ~TemporaryName();

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace rcusim::io
