#include "sim/host/processors.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/tree/geometry.hpp"
#include "sim/io/errors.hpp"
#include "sim/scenario/cpu_list.hpp"
#include "sim/scenario/kernel/text_scan.hpp"

namespace rcusim::host {
namespace {

constexpr const char* cpu_folder = "sys/devices/system/cpu/";
constexpr CpuId assumed_cpus = 4;

/// By CPU; empty where it is not known.
using Sockets = std::map<CpuId, std::optional<std::int64_t>>;

Sockets read_cpuinfo(SystemRoot& root) {
  Sockets sockets;
  const std::string whole = root.read("proc/cpuinfo").value_or("");
  CpuId cpu = 0;
  for (std::string_view text = whole; !text.empty();) {
    std::string_view line = reading::take_until(text, "\n");
    const std::string_view name = reading::without_blanks(reading::take_until(line, ":"));
    const std::optional<std::int64_t> number = decimal(reading::without_blanks(line));
    if (!number || *number < 0 || *number >= tree::Geometry::max_cpus) continue;
    if (name == "processor") sockets[cpu = static_cast<CpuId>(*number)] = std::nullopt;
    if (name == "physical id") sockets[cpu] = number;
  }
  return sockets;
}

CpuList online_cpus(Survey& survey, const Sockets& cpuinfo, const CpuTimes& times) {
  CpuList cpus = read_cpu_set(survey.root, "online").value_or(CpuList());
  if (cpus.empty()) {
    for (const auto& [cpu, socket] : cpuinfo) cpus.push_back(cpu);
  }
  if (cpus.empty()) {
    for (const auto& [cpu, time] : times) cpus.push_back(cpu);
  }
  for (const char* wider : {"present", "possible"}) {
    if (cpus.empty()) cpus = read_cpu_set(survey.root, wider).value_or(CpuList());
  }
  if (cpus.empty()) {
    survey.missing.push_back(fmt::format("the CPUs ({} or {}); {} are assumed",
                                         survey.root.name_of(std::string(cpu_folder) + "online"),
                                         survey.root.name_of("proc/cpuinfo"), assumed_cpus));
    for (CpuId cpu = 0; cpu < assumed_cpus; ++cpu) cpus.push_back(cpu);
  }
  return cpus;
}

std::int64_t count_sockets(Survey& survey, const CpuList& online, const Sockets& cpuinfo) {
  const std::vector<std::string> folders = survey.root.list(cpu_folder);
  std::set<std::int64_t> sockets;
  std::optional<std::int64_t> previous;
  bool interleaved = false;
  for (const CpuId cpu : online) {
    std::optional<std::int64_t> socket;
    if (const std::string name = fmt::format("cpu{}", cpu);
        std::binary_search(folders.begin(), folders.end(), name)) {
      socket = decimal(
          survey.root.read(cpu_folder + name + "/topology/physical_package_id").value_or(""));
    }
    if (!socket && cpuinfo.contains(cpu)) socket = cpuinfo.at(cpu);
    if (!socket) continue;
    const bool seen = !sockets.insert(*socket).second;
    interleaved = interleaved || (seen && socket != previous);
    previous = socket;
  }
  if (sockets.empty())
    survey.missing.emplace_back("the sockets (physical_package_id); one is assumed");
  if (interleaved) {
    survey.warnings.emplace_back(
        "this machine interleaves its sockets' CPU numbers and the model numbers them in turn, so "
        "a "
        "leaf may span more sockets than is simulated");
  }
  return std::max<std::int64_t>(std::ssize(sockets), 1);
}

}  // namespace

std::optional<CpuList> read_cpu_set(SystemRoot& root, const std::string& name) {
  const std::optional<std::string> text = root.read(cpu_folder + name);
  if (!text) return std::nullopt;
  if (*text == "(null)") return CpuList();  // A mask that was never allocated.
  try {
    return parse_cpu_list(*text, tree::Geometry::max_cpus);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

MachineSpec survey_processors(Survey& survey, const CpuTimes& times) {
  const Sockets cpuinfo = read_cpuinfo(survey.root);
  const CpuList online = online_cpus(survey, cpuinfo, times);
  MachineSpec machine{.cpus = online.back() + 1};
  const CpuList possible = read_cpu_set(survey.root, "possible").value_or(CpuList());
  machine.possible_cpus =
      std::max<std::int64_t>(machine.cpus, possible.empty() ? 0 : possible.back() + 1);
  if (possible.empty()) {
    survey.missing.push_back(
        fmt::format("the possible CPUs ({}); the online ones stand in",
                    survey.root.name_of(std::string(cpu_folder) + "possible")));
  }
  if (std::ssize(online) < machine.cpus) {
    survey.warnings.push_back(fmt::format(
        "only CPUs {} are online; those between are simulated as idle", format_cpu_list(online)));
  }
  const std::int64_t sockets = count_sockets(survey, online, cpuinfo);
  machine.cpus_per_socket = (machine.cpus + sockets - 1) / sockets;
  survey.found.push_back(
      {"CPUs", fmt::format("{} online of {} possible, in {} socket{}", online.size(),
                           machine.possible_cpus, sockets, sockets == 1 ? "" : "s")});
  return machine;
}

}  // namespace rcusim::host
