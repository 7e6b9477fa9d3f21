// Where an OutputFile's bytes go. Only sim/io uses it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/io/temporary.hpp"

namespace rcusim::io {

/// Unbuffered. See OutputFile for the contract.
class Destination {
 public:
  Destination(const std::string& path, const std::vector<std::string>& inputs);
  Destination(const Destination&) = delete;
  Destination& operator=(const Destination&) = delete;
  ~Destination();

  void write(std::string_view bytes);
  void commit();

 private:
  void open_temporary(const std::string& path);
  [[noreturn]] void fail(int error) const;

  std::string name_;
  std::string final_path_;
  std::optional<TemporaryName> temporary_;
  int fd_ = -1;
};

}  // namespace rcusim::io
