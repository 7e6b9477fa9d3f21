// Reads what surrounds the warnings: the kernel's release, its boot line, and other symptoms.
#pragma once

#include "sim/diagnose/log.hpp"
#include "sim/diagnose/read/lines.hpp"

namespace rcusim::diagnose {

class ContextReader {
 public:
  explicit ContextReader(Log& log) : log_(log) {}

  /// `joined` is the line with its continuations. `warned` says that a warning has come: the facts
  /// of later boots are not wanted.
  void read(const Line& line, std::string_view joined, bool warned);
  int boot() const { return boot_; }

 private:
  void read_boot_facts(const Line& line, std::string_view joined);
  void read_clue(const Line& line, std::string_view joined, bool warned);

  Log& log_;
  int boot_ = 0;
  bool later_boot_ = false;
  std::optional<Nanos> last_time_;
  std::int64_t last_timed_line_ = 0;
};

}  // namespace rcusim::diagnose
