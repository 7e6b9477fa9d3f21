// Compares two traces as streams.
#pragma once

#include "sim/trace/compare.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::trace {

struct DiffOptions {
  bool ignore_times = false;
  /// Events of different CPUs at one instant may come in any order.
  bool ignore_order = false;
};

struct DiffResult {
  std::int64_t events = 0;  ///< That agreed.
  std::optional<Difference> difference;
  bool filters_differ = false;
};

/// Compares the kinds, fields and stretch of time that both have. Throws InputError if there are
/// none.
DiffResult diff_traces(Reader& first, Reader& second, DiffOptions options);

}  // namespace rcusim::trace
