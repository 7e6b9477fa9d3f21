// The columns that ftrace puts in front of every event.
#pragma once

#include <optional>
#include <string_view>

#include "core/types.hpp"

namespace rcusim::trace::ftrace {

/// `comm-pid (tgid) [cpu] flags time: event: text`. The thread group and the flags may be absent.
/// The latency layout, which joins the CPU to the flags, is read too, and so is that of
/// `perf script`: `comm pid [cpu] time: system:event: text`.
struct Line {
  std::string_view comm;
  std::int32_t pid = 0;
  CpuId cpu = 0;
  Nanos t;
  bool counter_clock = false;  ///< The time had no unit, and is taken as nanoseconds.
  std::string_view event;
  std::string_view text;
};

std::optional<Line> parse_line(std::string_view line);

}  // namespace rcusim::trace::ftrace
