// The kernel's tracepoints, from 5.4 to 6.12, as our events.
#pragma once

#include "core/events/event.hpp"
#include "sim/trace/ftrace/line.hpp"

namespace rcusim::trace::ftrace {

/// An event as far as its own line tells it. Texts point into that line. Sequence numbers are as
/// printed, callbacks have no id, and tasks have a pid but may have no name.
struct Tracepoint {
  Event event;
  std::string_view rcu_name;  ///< Such as rcu_preempt. Some events have none.
  std::string_view pointer;   ///< A callback's.
};

enum class Parse : std::uint8_t { read, foreign, unreadable };

/// `foreign`: not a tracepoint that we have an event for.
Parse parse_tracepoint(const Line& line, Tracepoint& out);

}  // namespace rcusim::trace::ftrace
