// One RCU among several: a flavor, or one srcu_struct. Each keeps its own promises.
#pragma once

#include <tuple>

#include "core/events/event.hpp"

namespace rcusim::audit {

struct Realm {
  Flavor flavor = Flavor::main;
  std::string_view domain;  ///< Empty unless the flavor is SRCU.

  static Realm of(const Record& record) { return {record.flavor, record.domain.text()}; }

  friend bool operator==(const Realm&, const Realm&) = default;
  friend bool operator<(const Realm& a, const Realm& b) {
    return std::tie(a.flavor, a.domain) < std::tie(b.flavor, b.domain);
  }
};

}  // namespace rcusim::audit
