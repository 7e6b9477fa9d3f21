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

/// One item of a list: the first `used` of every `group` CPUs from `first` to `last`.
struct CpuRange {
  std::int64_t first = 0;
  std::int64_t last = 0;
  std::int64_t used = 1;
  std::int64_t group = 1;

  std::int64_t size() const;
};

/// The stages of parse_cpu_list(), for callers that trim or count before they spend the memory.
std::vector<CpuRange> parse_cpu_ranges(std::string_view text, std::int64_t cpus);
void require_cpu(std::int64_t cpu, std::int64_t cpus);
CpuList expand_cpu_ranges(const std::vector<CpuRange>& ranges);

}  // namespace rcusim
