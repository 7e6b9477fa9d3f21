// Standard output and standard error.
#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "sim/io/text.hpp"

namespace rcusim::cli {

/// Writes results to standard output. Throws IoError if it cannot.
void print(std::string_view text);
void print_line(std::string_view text);
void flush_output();

/// A line on standard error, with control characters escaped.
void note(std::string_view text);
/// The same, marked as a warning.
void warn(std::string_view text);

using io::shell_word;
/// Quoted where need be, so that it can be pasted into a shell.
std::string shell_command(const std::vector<std::string>& words);

/// One line on standard error that rewrites itself and is gone at the end. Silent unless that is a
/// terminal. For one thread at a time.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  /// Whether show() would draw now: a few times a second, and not in the first moments.
  bool due() const;
  void show(std::string_view text);
  /// Adds the percentage and the time left, for `fraction` of the work done. Of that, `resumed` was
  /// done earlier and says nothing about the pace.
  void show(std::string_view text, double fraction, double resumed = 0);
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  bool terminal_;
  bool drawn_ = false;
  Clock::time_point started_ = Clock::now();
  Clock::time_point last_ = started_;
};

}  // namespace rcusim::cli
