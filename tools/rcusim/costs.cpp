// rcusim costs: this machine's figures for `machine.costs`.
#include "sim/scenario/costs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "sim/io/errors.hpp"
#include "sim/io/text.hpp"
#include "sim/study/json_text.hpp"
#include "tools/rcusim/cli/common_options.hpp"
#include "tools/rcusim/cli/console.hpp"
#include "tools/rcusim/costs/timing.hpp"

namespace rcusim::cli {
namespace {

constexpr std::string_view host_too_busy = "other work left too little time on the CPUs";

struct HostCost {
  std::string key;
  Nanos by_default;
  std::optional<double> measured;
  std::string_view why_not = host_too_busy;
};

struct HostSurvey {
  std::size_t cpus = 0;
  std::size_t sockets = 0;
  std::vector<HostCost> costs;
  std::optional<double> lock_handover;
};

/// Ascending. Takes a few of the CPUs, evenly spread, since a socket may be several chips.
std::vector<double> transfer_times(int from, const std::vector<int>& to, std::size_t most) {
  std::vector<double> times;
  const std::size_t tries = std::min(most, to.size());
  for (std::size_t i = 0; i < tries; ++i) {
    if (const auto time = time_line_transfer(from, to[i * to.size() / tries]))
      times.push_back(*time);
  }
  std::sort(times.begin(), times.end());
  return times;
}

/// Linux does not say which sockets share a board. Those much slower than the nearest do not.
void survey_other_sockets(int home, const std::vector<int>& one_of_each, HostCost& neighbour,
                          HostCost& remote) {
  constexpr double much_slower = 1.5;
  if (one_of_each.empty()) neighbour.why_not = remote.why_not = "only one socket is available";
  const std::vector<double> times = transfer_times(home, one_of_each, 256);
  if (times.empty()) return;
  const auto far = std::upper_bound(times.begin(), times.end(), times.front() * much_slower);
  neighbour.measured = times[(far - times.begin()) / 2];
  remote.why_not = "the other sockets are all about equally near";
  if (far != times.end()) remote.measured = far[(times.end() - far) / 2];
}

HostSurvey survey_host() {
  const std::vector<HostCpu> cpus = usable_host_cpus();
  if (cpus.empty()) throw IoError("cannot tell which CPUs this process may use");
  const HostCpu home = cpus.front();
  std::vector<int> other_cores;
  std::map<int, int> cpu_of_socket;
  std::vector<int> other_sockets;
  for (const HostCpu& cpu : cpus) {
    const bool new_socket = cpu_of_socket.emplace(cpu.socket, cpu.id).second;
    if (cpu.socket == home.socket && cpu.core != home.core) other_cores.push_back(cpu.id);
    if (cpu.socket != home.socket && new_socket) other_sockets.push_back(cpu.id);
  }

  const Costs defaults;
  HostCost own{"same_cpu", defaults.same_cpu, time_own_lock(home.id)};
  HostCost near{"same_socket", defaults.same_socket};
  HostCost neighbour{"neighbour_socket", defaults.neighbour_socket};
  HostCost remote{"remote_socket", defaults.remote_socket};
  const std::vector<double> times = transfer_times(home.id, other_cores, 7);
  if (!times.empty()) near.measured = times[times.size() / 2];
  if (other_cores.empty()) near.why_not = "no second core of the socket is available";
  survey_other_sockets(home.id, other_sockets, neighbour, remote);
  return {cpus.size(),
          cpu_of_socket.size(),
          {own, near, neighbour, remote},
          times.empty() ? std::nullopt : time_lock_handover(home.id, other_cores.front())};
}

std::string whole_nanoseconds(double time) {
  return fmt::format("\"{}ns\"", std::max(1L, std::lround(time)));
}

void print_survey_json(const HostSurvey& survey) {
  study::JsonFields measured;
  study::JsonFields missing;
  for (const HostCost& cost : survey.costs) {
    if (cost.measured) measured.emplace_back(cost.key, whole_nanoseconds(*cost.measured));
    if (!cost.measured) missing.emplace_back(cost.key, io::json_string(cost.why_not));
  }
  print_line(study::json_object(
      {{"machine", study::json_object({{"costs", study::json_object(measured)}})},
       {"not_measured", study::json_object(missing)},
       {"lock_handover_ns", study::json_number(survey.lock_handover)},
       {"usable_cpus", std::to_string(survey.cpus)},
       {"usable_sockets", std::to_string(survey.sockets)}}));
}

void print_survey_text(const HostSurvey& survey) {
  print_line(fmt::format("// For a scenario's \"machine\". Measured on {} CPU(s) in {} socket(s).",
                         survey.cpus, survey.sockets));
  print_line("\"costs\": {");
  double slowest = 0;
  for (const HostCost& cost : survey.costs) {
    const std::int64_t by_default = cost.by_default.count;
    if (cost.measured) {
      slowest = std::max(slowest, *cost.measured);
      print_line(fmt::format("  \"{}\": {},  // default {}ns", cost.key,
                             whole_nanoseconds(*cost.measured), by_default));
      continue;
    }
    print_line(fmt::format("  // {} stays at {}ns, not measured: {}.", cost.key, by_default,
                           cost.why_not));
    if (slowest > static_cast<double>(by_default)) {
      print_line("  //   That is less than a shorter distance takes here, so raise it.");
    }
  }
  print_line("},");
  if (survey.lock_handover) {
    print_line(fmt::format(
        "// A contended lock passed to the next core in {:.0f}ns; the model takes same_socket + "
        "lock_hold.",
        *survey.lock_handover));
  }
  print_line("// The other costs are the kernel's own work, which a program cannot time.");
}

Exit measure_host_costs(const Arguments& arguments) {
  const HostSurvey survey = survey_host();
  arguments.has("json") ? print_survey_json(survey) : print_survey_text(survey);
  return Exit::fine;
}

}  // namespace

Command costs_command() {
  return {
      .name = "costs",
      .summary = "measure this machine's lock and cache-line costs",
      .description =
          "Times a lock on one CPU, and a cache line moving between cores and between sockets, and "
          "prints them as a scenario's machine.costs. Distances that this machine does not have "
          "are named and left at their defaults. Run it on the idle machine itself: a virtual "
          "machine may hide where its CPUs are.",
      .options = {json_option()},
      .examples = {"rcusim costs"},
      .run = measure_host_costs,
  };
}

}  // namespace rcusim::cli
