// fingerprints SEEDS [SCENARIO...], for mutate.py: runs torture's first seeds and then the
// scenarios, and prints a hash of each summary, which includes the digest of the run's events.
// A scenario that misses its expectations is marked `unmet`. It exits with 1 at the first
// violation, and spends no time on shrinking.
#include <fmt/core.h>

#include <filesystem>
#include <string>
#include <vector>

#include "sim/scenario/load.hpp"
#include "sim/simulation.hpp"
#include "sim/stats/expect.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/study/torture/generate.hpp"

namespace {

bool passes(const std::string& name, const rcusim::Scenario& scenario) {
  const rcusim::Summary summary = rcusim::simulate(scenario);
  if (!summary.violations.empty()) {
    fmt::print("{} fails\n", name);
    return false;
  }
  fmt::print("{} {:016x}{}\n", name, std::hash<std::string>()(summary_json(summary)),
             unmet_expectations(scenario.expect, summary).empty() ? "" : " unmet");
  return true;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const std::uint64_t seeds = std::stoull(words.at(0));
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    if (!passes(fmt::format("seed-{}", seed), rcusim::torture::generate(seed))) return 1;
  }
  for (std::size_t i = 1; i < words.size(); ++i) {
    const std::string name = std::filesystem::path(words[i]).filename();
    if (!passes(name, rcusim::load_scenario(words[i]))) return 1;
  }
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "fingerprints: {}\n", error.what());
  return 2;
}
