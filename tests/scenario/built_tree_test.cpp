#include "sim/scenario/kernel/built_tree.hpp"

#include "core/tree/geometry.hpp"
#include "sim/scenario/load.hpp"
#include "tests/support/catch.hpp"

namespace rcusim {
namespace {

TEST_CASE("A tree's size is that of the geometry that the core builds") {
  for (const std::int64_t cpus : {1, 16, 17, 1024, 1025, 8192}) {
    for (const std::int64_t leaf : {2, 16, 64}) {
      const tree::Geometry geometry(cpus, 32, leaf, false);
      const TreeSize size = TreeSize::of(cpus, 32, leaf);
      CHECK(size.levels == geometry.levels());
      CHECK(size.nodes == static_cast<std::int64_t>(geometry.nodes()));
    }
  }
}

TEST_CASE("A leaf fits under the least CONFIG_NR_CPUS and not under one fewer") {
  for (const std::int64_t cpus : {9, 64, 512, 513, 1060, 4096}) {
    for (const std::int64_t leaf : {2, 8}) {
      const std::int64_t least = BuiltTree{{}, 64, 16}.least_nr_cpus(cpus, leaf).value();
      CHECK(BuiltTree{least, 64, 16}.fit(cpus, leaf) == LeafFit::fits);
      CHECK(BuiltTree{least - 1, 64, 16}.fit(cpus, leaf) != LeafFit::fits);
    }
  }
  CHECK(BuiltTree{{}, 64, 16}.least_nr_cpus(100, 32) == 100);
  CHECK_FALSE(BuiltTree{{}, 2, 16}.least_nr_cpus(100, 2));
}

TEST_CASE("A scenario built in code may not have more levels than its kernel") {
  Scenario scenario = parse_scenario(R"({"machine": {"cpus": 1024}, "duration": "1s", "tasks": [],
      "kernel": {"nr_cpus_built": 1024, "fanout_leaf": 8}})");
  scenario.kernel.fanout_leaf_built = 16;
  CHECK_THROWS_AS(validate(scenario), ImpossibleScenario);
}

}  // namespace
}  // namespace rcusim
