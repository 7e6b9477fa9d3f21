// What readers of one cache line cost each other.
#include <set>

#include "tests/machine/bench.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;

TEST_CASE("Readers that wait for a transfer go on at different times, and hold up nobody") {
  test::MachineBench bench;
  CacheLine line;
  std::vector<Nanos> busy_until;
  std::set<Nanos> served;
  bench.at(1, 0, [&] { bench.machine.write(line); });
  for (const CpuId reader : {1, 2, 3}) {
    bench.at(2, reader, [&] {
      const Nanos before = bench.machine.totals().rcu_time;
      CachedVersion cached = 0;
      bench.machine.read(line, cached);
      served.insert(bench.machine.totals().rcu_time - before);
      busy_until.push_back(line.busy_until);
    });
  }
  CHECK(bench.run().empty());
  CHECK(served.size() == 3);
  CHECK(busy_until == std::vector(3, line.busy_until));
}
