// A machine's CPUs and sockets.
#pragma once

#include "sim/host/cpu_load.hpp"

namespace rcusim::host {

/// CPUs keep their numbers, so one that is offline below an online one is there, and idle.
/// `times` names the online CPUs where no better source does.
MachineSpec survey_processors(Survey& survey, const CpuTimes& times);

/// A list in /sys/devices/system/cpu, such as "online". Empty if it is missing or malformed.
std::optional<CpuList> read_cpu_set(SystemRoot& root, const std::string& name);

}  // namespace rcusim::host
