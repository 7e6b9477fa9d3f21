// An input that can be read more than once.
#pragma once

#include <optional>
#include <string>

#include "sim/io/temporary.hpp"

namespace rcusim::io {

/// A regular file stands for itself. Standard input or a pipe is copied to a temporary file.
class Rereadable {
 public:
  explicit Rereadable(const std::string& path);

  const std::string& path() const { return copy_ ? copy_->path() : original_; }

 private:
  std::string original_;
  std::optional<TemporaryName> copy_;
};

}  // namespace rcusim::io
