// Expedited and Tasks RCU grace periods, which have a start and an end but no explanation.
#pragma once

#include <optional>

#include "core/events/event.hpp"

namespace rcusim::report {

struct Span {
  std::string_view name;
  Nanos start;
  Nanos end;
};

class SpanFinder {
 public:
  /// Returns the span that this event ends, if the trace showed its start.
  std::optional<Span> see(const Record& record) {
    if (const auto* step = std::get_if<event::ExpGracePeriod>(&record.event)) {
      return follow(step->what, "expedited grace periods", expedited_, record.t);
    }
    if (const auto* step = std::get_if<event::TasksGracePeriod>(&record.event)) {
      return follow(step->what, "Tasks RCU grace periods", tasks_, record.t);
    }
    return std::nullopt;
  }

 private:
  static std::optional<Span> follow(Tag what, std::string_view name, std::optional<Nanos>& start,
                                    Nanos t) {
    if (what == Tag("start")) start = t;
    if (what != Tag("end") || !start) return std::nullopt;
    const Span span{name, *start, t};
    start.reset();
    return span;
  }

  std::optional<Nanos> expedited_;
  std::optional<Nanos> tasks_;
};

}  // namespace rcusim::report
