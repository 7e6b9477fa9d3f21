// One load, run with one behaviour on and off.
#pragma once

#include "tests/support/recording.hpp"

namespace rcusim::test {

inline Setting switch_of(const std::string& behaviour, bool on) {
  return {"kernel.behaviours." + behaviour, on ? "true" : "false"};
}

struct Switched {
  Switched(const std::string& behaviour, const Load& load)
      : on(load, {switch_of(behaviour, true)}), off(load, {switch_of(behaviour, false)}) {}

  const Recording on;
  const Recording off;
};

/// For a behaviour that brings a key or a step: requires that the load is refused without it, and
/// runs it with it.
inline Recording only_with(const std::string& behaviour, const Load& load) {
  CHECK_THROWS_WITH(Recording(load, {switch_of(behaviour, false)}),
                    contains("kernel.behaviours." + behaviour + " off has no"));
  return Recording(load, {switch_of(behaviour, true)});
}

/// These tasks on four CPUs of Linux 6.18, with further keys of the kernel.
inline Load on_6_18(const std::string& tasks, const std::string& kernel = "") {
  return {.tasks = tasks, .kernel = R"("version": "6.18", )" + kernel};
}

inline Load on_5_4(const std::string& tasks, const std::string& kernel = "") {
  return {.tasks = tasks, .kernel = kernel};
}

/// Tasks that wait once on CPU 1, 1 ms into the run. They end with a comma, for others to follow.
inline const std::string one_wait = R"({"cpus": 1, "start": "1ms", "steps": ["synchronize_rcu"]},)";
inline const std::string one_expedited_wait =
    R"({"cpus": 1, "start": "1ms", "steps": ["synchronize_rcu_expedited"]},)";

inline double wait_ms(const Recording& run) { return in_ms(run.summary.waits.synchronize_rcu.max); }
inline double expedited_ms(const Recording& run) {
  return in_ms(run.summary.waits.synchronize_rcu_expedited.max);
}

}  // namespace rcusim::test
