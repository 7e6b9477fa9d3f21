// Kernels and readings that the tests of this folder share.
#pragma once

#include <utility>

#include "tests/support/recording.hpp"

namespace rcusim::test {

using Switches = std::vector<std::pair<std::string, bool>>;

/// The `kernel` of a Load: Linux 6.18 with these keys, and these behaviours switched.
inline std::string recent(const std::string& keys = "", const Switches& switches = {}) {
  std::string text = R"("version": "6.18", "behaviours": {)";
  for (const auto& [name, on] : switches) text += '"' + name + (on ? "\": true," : "\": false,");
  return text + "}, " + keys;
}

/// When the first callback of this kind ran.
inline double ran_at_ms(const Recording& run, Tag what) {
  return in_ms(run.first<event::InvokeCallback>(what).t);
}

inline std::size_t nocb_count(const Recording& run, Tag what) {
  return run.all<event::NocbWake>(what).size();
}

}  // namespace rcusim::test
