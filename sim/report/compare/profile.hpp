// The figures of one trace, under names that are the same for a run and for a kernel's recording.
#pragma once

#include <map>
#include <string>

#include "sim/report/compare/series.hpp"
#include "sim/trace/reader.hpp"

namespace rcusim::report {

struct Profile {
  std::string name;
  bool from_kernel = false;
  Nanos length;
  /// `grace_periods`, `expedited`, `callbacks`, each kind of wait, and so on.
  std::map<std::string, Series, std::less<>> times;

  // One sample for each normal grace period.
  Series scans;
  Series last_cpu;    ///< Only where the trace shows who reported last.
  Series last_doing;  ///< An explain::Activity.
  Nanos unfinished;   ///< How long the one in progress at the end had lasted.
};

/// Reads the whole trace. Whatever spans a hole in a kernel's record is left out.
Profile profile_of(trace::Reader& reader);

}  // namespace rcusim::report
