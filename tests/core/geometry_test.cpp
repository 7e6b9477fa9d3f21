#include "core/tree/geometry.hpp"

#include "tests/support/catch.hpp"

using rcusim::tree::Geometry;

TEST_CASE("The default fanouts hold 16, 1024, 65536 and 4194304 CPUs in one to four levels") {
  const auto [cpus, levels] =
      GENERATE(table<int, int>({{16, 1}, {1024, 2}, {65536, 3}, {4194304, 4}}));
  CHECK(Geometry(cpus, 64, 16, false).levels() == levels);
  if (levels < 4) CHECK(Geometry(cpus + 1, 64, 16, false).levels() == levels + 1);
}

TEST_CASE("Four levels hold 524288 CPUs with 32-bit masks, 4096 at fanout 8 and 16 at fanout 2") {
  CHECK(Geometry::capacity(32, 16) == 524288);
  CHECK(Geometry::capacity(8, 8) == 4096);
  CHECK(Geometry::capacity(2, 2) == 16);
  CHECK_THROWS_AS(Geometry(17, 2, 2, false), std::invalid_argument);
}

TEST_CASE("4096 CPUs get 261 nodes, and 100 CPUs get balanced leaves of 15") {
  CHECK(Geometry(4096, 64, 16, false).nodes() == 261);
  CHECK(Geometry(100, 64, 16, false).spread(1) == 15);
  CHECK(Geometry(100, 64, 16, true).spread(1) == 16);
}

TEST_CASE("Every node lies inside its parent and every CPU inside its leaf") {
  const int fanout = GENERATE(2, 3, 5, 64);
  const int leaf = GENERATE(2, 7, 16);
  const bool exact = GENERATE(false, true);
  bool nested = true;
  for (int cpus = 1; cpus <= std::min<std::int64_t>(300, Geometry::capacity(fanout, leaf));
       ++cpus) {
    const Geometry shape(cpus, fanout, leaf, exact);
    for (std::size_t i = 1; i < shape.nodes(); ++i) {
      const auto node = shape.node(i);
      const auto parent = shape.node(*shape.parent(i));
      nested &= parent.grplo <= node.grplo && node.grplo <= node.grphi &&
                node.grphi <= parent.grphi && node.grpnum < fanout;
    }
    for (int cpu = 0; cpu < cpus; ++cpu) {
      const auto node = shape.node(shape.leaf_of(cpu));
      nested &= node.grplo <= cpu && cpu <= node.grphi;
    }
  }
  CHECK(nested);
}
