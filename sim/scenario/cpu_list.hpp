// CPU lists in the kernel's syntax.
#pragma once

#include <string>
#include <string_view>

#include "core/types.hpp"

namespace rcusim {

/// Reads `0-7,16`, `all`, `N` (the last CPU) or `0-1023:2/256` (the first 2 of every 256) for a
/// machine of `cpus` CPUs. Throws InputError with the cause but not the place: ImpossibleScenario
/// if the list is well formed and names a CPU that is not there.
CpuList parse_cpu_list(std::string_view text, std::int64_t cpus);

/// In the same syntax, with ranges and groups where they are shorter. Empty for no CPUs.
std::string format_cpu_list(const CpuList& cpus);

}  // namespace rcusim
