// Ctrl-C and closed pipes.
#pragma once

#include <exception>

namespace rcusim::cli {

/// main() lets this unwind the stack, then dies of the signal as the shell expects.
struct Interrupted : std::exception {
  const char* what() const noexcept override { return "interrupted"; }
};

/// While one exists, the first SIGINT, SIGTERM or SIGHUP only makes check_interrupt() throw, so
/// that destructors can tidy up. Make one only around work that calls it often.
class DeferInterrupts {
 public:
  DeferInterrupts();
  DeferInterrupts(const DeferInterrupts&) = delete;
  DeferInterrupts& operator=(const DeferInterrupts&) = delete;
  ~DeferInterrupts();
};

/// Throws Interrupted if a signal has been deferred. Any thread may call it.
void check_interrupt();
void die_if_interrupted();

/// Makes a closed pipe or a file-size limit fail the write instead of killing the process.
void survive_failed_writes();
bool pipe_was_closed();

}  // namespace rcusim::cli
