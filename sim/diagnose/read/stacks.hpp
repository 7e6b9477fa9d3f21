// Reads the backtraces that follow a warning, as x86, Arm, PowerPC, RISC-V, MIPS and s390 print
// them, with or without addresses, and as decode_stacktrace.sh rewrites them.
#pragma once

#include "sim/diagnose/log.hpp"
#include "sim/diagnose/read/lines.hpp"

namespace rcusim::diagnose {

/// What one line says of a backtrace.
struct StackLine {
  enum class Kind : std::uint8_t {
    header,
    kthread_header,
    trace_start,
    trace_end,
    frame,
    irq_flag
  };

  Kind kind = Kind::header;
  Stack stack;  ///< The part that the line gives.
};

/// `joined` is the line with its continuations. A bare name is a frame only `in_trace`.
std::optional<StackLine> parse_stack_line(std::string_view line, std::string_view joined,
                                          bool in_trace);

/// Gathers such lines into a warning's stacks.
class StackReader {
 public:
  bool in_trace() const { return in_trace_; }
  void add(StackLine line, Warning& warning);
  /// A line that is no part of a backtrace has come.
  void interrupt() { in_trace_ = false; }

 private:
  Stack* begin_stack(Warning& warning);

  std::size_t count_ = 0;
  bool in_trace_ = false;
  bool closed_ = false;
};

}  // namespace rcusim::diagnose
