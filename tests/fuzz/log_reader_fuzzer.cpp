// The reader alone, which is thousands of times quicker than a whole diagnosis.
#include <algorithm>
#include <functional>

#include "sim/diagnose/clock.hpp"
#include "sim/diagnose/symptoms.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) {
  using namespace rcusim::diagnose;
  const Log log = read_log(as_file(input));
  const Clock clock = infer_clock(log, {});
  for (const Episode& episode : group_episodes(log, clock.assumed_hz())) {
    const Warning& first = *episode.front();
    require(first.line >= 1);
    timing_of(first, clock, {});
    const rcusim::CpuList cpus = symptoms_of(first, episode, clock.assumed_hz(), true).cpu_list();
    require(std::ranges::adjacent_find(cpus, std::greater_equal()) == cpus.end());
  }
}
