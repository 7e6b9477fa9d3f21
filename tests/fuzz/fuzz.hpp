// What the fuzzers share. Each defines fuzz(), which may throw InputError and nothing else.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "sim/io/errors.hpp"
#include "sim/scenario/load.hpp"
#include "sim/scenario/save.hpp"

void fuzz(std::string_view input);

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    fuzz({reinterpret_cast<const char*>(data), size});
  } catch (const rcusim::InputError&) {
    // Refusing is a reader's right.
  }
  return 0;
}

inline void require(bool holds) {
  if (!holds) std::abort();
}

/// The path of a file in memory that holds the input until the next call.
inline std::string as_file(std::string_view input) {
  static const int file = memfd_create("input", 0);
  require(ftruncate(file, 0) == 0);
  require(pwrite(file, input.data(), input.size(), 0) == static_cast<ssize_t>(input.size()));
  return "/proc/self/fd/" + std::to_string(file);
}

/// Whatever was accepted must be saved in forms that read back the same.
inline void require_round_trip(const rcusim::Scenario& scenario) {
  const std::string resolved = rcusim::resolved_json(scenario);
  try {
    require(rcusim::resolved_json(rcusim::parse_scenario(resolved)) == resolved);
    require(rcusim::resolved_json(rcusim::parse_scenario(rcusim::short_json(scenario))) ==
            resolved);
  } catch (const rcusim::InputError&) {
    std::abort();
  }
}

inline void fuzz_overrides(const rcusim::Overrides& overrides) {
  constexpr std::string_view base = R"({"machine": {"cpus": 8}, "kernel": {"rcu_nocbs": 1},
      "tasks": [{"name": "a", "cpus": "all", "steps": [{"read": [{"kernel": "1us"}]}]}]})";
  require_round_trip(rcusim::ScenarioSource::from_text(base, "base", overrides).resolve());
}
