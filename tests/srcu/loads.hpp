// Pieces of scenarios that SRCU's tests share. Unless a test says otherwise, a jiffy is 4 ms.
#pragma once

#include "core/events/srcu.hpp"
#include "tests/support/recording.hpp"

namespace rcusim::test {

/// Sets one behaviour on top of Linux 5.4, or of `version`.
inline std::string with(const std::string& behaviour, bool on, const std::string& version = "5.4") {
  return R"("version": ")" + version + R"(", "behaviours": {")" + behaviour +
         (on ? "\": true}" : "\": false}");
}

/// On CPU 2, from the start.
inline std::string sleeping_reader(const std::string& length,
                                   const std::string& step = "srcu_read") {
  return R"({"name": "reader", "cpus": 2, "steps": [{")" + step + R"(": [{"sleep": ")" + length +
         "\"}]}]}";
}

/// On CPU 1, from 1 ms.
inline std::string updater(const std::string& steps) {
  return R"({"name": "updater", "cpus": 1, "start": "1ms", "steps": [)" + steps + "]}";
}

/// The steps of grace periods in order, for a run in which Tree RCU has none.
inline std::string steps_of(const Recording& run) {
  std::string steps;
  for (const auto& step : run.all<event::GracePeriod>()) {
    if (step.what.text().starts_with("cpu")) continue;
    steps.append(steps.empty() ? "" : " ").append(step.what.text());
  }
  return steps;
}

}  // namespace rcusim::test
