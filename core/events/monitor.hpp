// What the checkers are told beside the events. None of it is traced or digested.
#pragma once

#include "core/events/stall_report.hpp"

namespace rcusim {

/// What an operation on a shared object orders: `release` publishes this CPU's past there, and
/// `acquire` takes in all that has been published. `forget` marks a new object, which must not
/// inherit what an earlier one at its address held.
enum class Order : std::uint8_t { acquire, release, full, forget };

class Monitor {
 public:
  virtual ~Monitor() = default;

  /// Where the kernel would WARN_ON().
  virtual void invariant_broken(std::string_view what, Flavor flavor) = 0;
  virtual void stalled(const StallReport& report) = 0;
  /// Only in runs that check ordering. The address identifies the object and is never followed.
  virtual void ordered(Order order, const void* object) = 0;
  /// A task begins or ends a stretch of kernel code without a voluntary context switch.
  virtual void kernel_span(const TaskRef& task, bool begin) = 0;
};

}  // namespace rcusim
