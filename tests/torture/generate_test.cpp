// Torture can find a fault only in what it draws.
#include "sim/study/torture/generate.hpp"

#include <set>

#include "core/versions/table.hpp"
#include "sim/scenario/load.hpp"
#include "sim/scenario/save.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/version_fit.hpp"
#include "sim/study/checksum.hpp"
#include "sim/study/torture/versions.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;
using Names = std::set<std::string>;

const std::vector<Scenario>& first_seeds() {
  static const std::vector<Scenario> scenarios = [] {
    std::vector<Scenario> all;
    for (std::uint64_t seed = 1; seed <= 1500; ++seed) all.push_back(torture::generate(seed));
    return all;
  }();
  return scenarios;
}

/// Far cheaper than whole scenarios, of which it would take as many.
std::vector<KernelConfig> many_versions() {
  std::vector<KernelConfig> kernels(10'000);
  torture::Dice dice(1, "versions");
  for (KernelConfig& kernel : kernels) torture::pick_version(kernel, dice);
  return kernels;
}

void cross_off(Names& missing, const std::vector<Step>& steps) {
  for (const Step& step : steps) {
    missing.erase(std::string(step_name(step.kind).name));
    cross_off(missing, step.steps);
  }
}

}  // namespace

// CI builds with two compilers. After a change to the generator, put the new sum here.
TEST_CASE("A seed stands for the same scenario under every compiler") {
  study::Checksum sum;
  for (const Scenario& scenario : first_seeds()) sum.add(short_json(scenario));
  CHECK(sum.hex() == "22e6fb8c73b72c13");
}

TEST_CASE("A seed's scenario is one that a user could have written") {
  for (std::size_t i = 0; i < 100; ++i) {
    const Scenario& scenario = first_seeds()[i];
    INFO(scenario.description);
    CHECK(resolved_json(parse_scenario(short_json(scenario))) == resolved_json(scenario));
  }
}

TEST_CASE("Every behaviour is switched alone, both on and off") {
  Names missing;
  for (const BehaviourInfo& info : known_behaviours()) {
    missing.insert({std::string(info.name) + " on", std::string(info.name) + " off"});
  }
  for (const KernelConfig& kernel : many_versions()) {
    if (kernel.behaviours.size() != 1) continue;
    const auto& [name, on] = *kernel.behaviours.begin();
    missing.erase(name + (on ? " on" : " off"));
  }
  CAPTURE(missing);
  CHECK(missing.empty());
}

TEST_CASE("Every series from 5.4 to 6.18 is drawn") {
  Names missing;
  for (int minor = 4; minor <= 19; ++minor) missing.insert("5." + std::to_string(minor));
  for (int minor = 0; minor <= 18; ++minor) missing.insert("6." + std::to_string(minor));
  for (const KernelConfig& kernel : many_versions()) missing.erase(kernel.version);
  CAPTURE(missing);
  CHECK(missing.empty());
}

TEST_CASE("Every key of the kernel is given a value of its own") {
  Names missing;
  for (const ScenarioKey& key : keys_to_read(KernelConfig())) missing.emplace(key.name);
  for (const Scenario& scenario : first_seeds()) {
    if (missing.empty()) break;
    if (!scenario.kernel.behaviours.empty()) missing.erase("behaviours");
    for (const ScenarioKey& key : keys_to_read(scenario.kernel)) {
      const auto found = missing.find(std::string(key.name));
      if (found != missing.end() && is_in_use(key)) missing.erase(found);
    }
  }
  CAPTURE(missing);
  CHECK(missing.empty());
}

TEST_CASE("Every step is drawn") {
  Names missing;
  for (const StepName& step : step_names) missing.emplace(step.name);
  for (const Scenario& scenario : first_seeds()) {
    for (const TaskSpec& task : scenario.tasks) cross_off(missing, task.steps);
  }
  CAPTURE(missing);
  CHECK(missing.empty());
}
