#include "sim/scenario/cpu_list.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) {
  constexpr int cpus = 300;
  const rcusim::CpuList list = rcusim::parse_cpu_list(input, cpus);
  require(list.empty() || (list.front() >= 0 && list.back() < cpus));
  require(rcusim::parse_cpu_list(rcusim::format_cpu_list(list), cpus) == list);
}
