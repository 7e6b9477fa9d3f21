// An rcu_node's lock is a queued spinlock: it is granted in the order in which it was asked for.
#include "tests/support/recording.hpp"

using namespace rcusim;
using namespace rcusim::test;

TEST_CASE("CPUs get a contended lock in the order in which they asked") {
  // Preempting a reader takes its leaf's lock. That happens 10 us apart, and each holds it for 100.
  const std::vector<CpuId> order =
      GENERATE(std::vector<CpuId>{3, 1, 4, 2, 5}, std::vector<CpuId>{5, 4, 3, 2, 1});
  Load load{.tasks = R"({"cpus": "1-5", "steps": [{"read": "3ms"}]})",
            .machine = R"("cpus": 6, "costs": {"lock_hold": "100us"})",
            .top = R"("duration": "1900us")"};
  for (std::size_t i = 0; i < order.size(); ++i) {
    load.tasks += R"(, {"priority": 1, "steps": [{"user": "1ms"}], "cpus": )" +
                  std::to_string(order[i]) + R"(, "start": ")" + std::to_string(1000 + 10 * i) +
                  R"(us"})";
  }
  const auto grants = Recording(load).all<event::Lock>();
  REQUIRE(grants.size() == order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    CHECK(grants[i].cpu == order[i]);
    const double queued_for = 0.09 * static_cast<double>(i);
    CHECK_THAT(in_ms(grants[i].wait_ns), between(queued_for - 0.002, queued_for + 0.002));
  }
}
