// The kernel's tracepoints, from 4.19 to 6.18, as our events.
#pragma once

#include <string>

#include "core/events/event.hpp"
#include "sim/trace/ftrace/dialect.hpp"
#include "sim/trace/ftrace/line.hpp"

namespace rcusim::trace::ftrace {

/// An event as far as its own line tells it. Texts point into that line. Sequence numbers are as
/// printed, callbacks have no id, and tasks have a pid but may have no name.
struct Tracepoint {
  Event event;
  std::string_view rcu_name;  ///< Such as rcu_preempt. Some events have none.
  std::string_view pointer;   ///< A callback's.
  Dialect dialect;            ///< The later formats that this line proves its kernel to have.
  std::string made_tag;       ///< Holds a tag that is not spelled out in the line.
  bool srcu = false;          ///< It is of the srcu_struct whose work item is at `pointer`.
};

enum class Parse : std::uint8_t { read, foreign, unreadable };

/// `foreign`: not a tracepoint that we have an event for.
Parse parse_tracepoint(const Line& line, Tracepoint& out);

/// The line's event is, or is the start of, one that we read: it may have been wrapped or cut.
bool may_be_cut_tracepoint(const Line& line);

/// Somewhere in the text is the name of one of RCU's tracepoints that we read.
bool names_rcu_tracepoint(std::string_view text);

}  // namespace rcusim::trace::ftrace
