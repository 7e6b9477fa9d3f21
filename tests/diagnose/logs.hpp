// Logs for the tests: read from text, and printed by runs.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <stdexcept>

#include "sim/diagnose/log.hpp"
#include "sim/scenario/load.hpp"
#include "sim/simulation.hpp"

namespace rcusim::diagnose {

inline Log log_of(std::string_view text) {
  static const int file = memfd_create("log", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, text.data(), text.size(), 0) != std::ssize(text)) {
    throw std::runtime_error("cannot write the log");
  }
  return read_log("/proc/self/fd/" + std::to_string(file));
}

/// The scenario gets a timeout of 3 s at HZ=100, which keeps it quick.
inline std::vector<StallReport> reports_of(std::string_view scenario,
                                           std::vector<Setting> settings) {
  settings.insert(
      settings.begin(),
      {{"kernel.hz", "100"}, {"kernel.rcu_cpu_stall_timeout", "3"}, {"duration", "3.6s"}});
  std::vector<StallReport> reports;
  simulate(ScenarioSource::from_text(scenario, "stall").resolve(settings),
           {.on_stall = [&](const StallReport& report) { reports.push_back(report); }});
  return reports;
}

// Between them, these print every line and field. CPU 0 keeps time.
inline constexpr std::string_view looping_cpu = R"({"machine": {"cpus": 4}, "tasks": [
  {"cpus": 2, "start": "25ms", "steps": [{"preempt_off": "9s"}]},
  {"cpus": 0, "steps": [{"user": "30ms"}, {"call_rcu": 12}]}]})";

inline constexpr std::string_view stuck_cpus_and_readers =
    R"({"machine": {"cpus": 40}, "misuse": true, "tasks": [
  {"cpus": "3,12,39", "start": "25ms", "steps": [{"irqs_off": "9s"}]},
  {"cpus": "1,2,4-11,30", "steps": [{"read": [{"sleep": "9s"}]}]},
  {"cpus": 0, "steps": [{"user": "30ms"}, {"call_rcu": 12}, {"user": "9s"}]}]})";

inline constexpr std::string_view expedited_wait =
    R"({"machine": {"cpus": 40}, "misuse": true, "tasks": [
  {"cpus": "12,39", "start": "25ms", "steps": [{"irqs_off": "9s"}]},
  {"cpus": 13, "start": "25ms", "steps": [{"preempt_off": "9s"}]},
  {"cpus": 1, "steps": [{"read": [{"sleep": "9s"}]}]},
  {"cpus": 0, "steps": [{"user": "9s"}]},
  {"cpus": 0, "start": "30ms", "steps": ["synchronize_rcu_expedited"]}]})";

inline constexpr std::string_view lost_scan_timer =
    R"({"machine": {"cpus": 3}, "kernel": {"kthread_cpu": 1}, "tasks": [
  {"cpus": 1, "start": "25ms", "steps": [{"call_rcu": 1}]},
  {"cpus": 0, "steps": [{"user": "25ms"}, {"call_rcu": 1}, {"sleep": "10ms"}, {"user": "9s"}]}],
  "faults": [{"kind": "lost-timer", "cpus": 1, "start": "35ms"}]})";

inline constexpr std::string_view outranked_kthread = R"({"machine": {"cpus": 2}, "tasks": [
  {"cpus": 0, "priority": 9, "start": "35ms", "steps": [{"user": "9s"}]},
  {"cpus": 1, "steps": [{"user": "25ms"}, {"call_rcu": 1}, {"user": "9s"}]}]})";

}  // namespace rcusim::diagnose
