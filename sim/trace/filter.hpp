// Which events a trace holds.
#pragma once

#include <optional>
#include <string_view>

#include "core/events/event.hpp"

namespace rcusim::trace {

struct Filter {
  KindSet kinds = default_kinds;
  std::optional<Nanos> from;  ///< Both ends are included.
  std::optional<Nanos> to;

  bool has_all(KindSet wanted) const { return (kinds & wanted) == wanted; }
  bool passes(const Record& record) const {
    return (kinds >> record.event.index() & 1) != 0 && (!from || record.t >= *from) &&
           (!to || record.t <= *to);
  }
};

/// An index into Event and kind_names.
std::optional<std::size_t> kind_named(std::string_view name);

/// Reads the value of `--events`: kinds, `default` or `all`, between commas. The kernel's `rcu_`
/// prefix may be left on. Throws InputError, with the nearest kind, for any other word.
KindSet parse_kinds(std::string_view list);

}  // namespace rcusim::trace
