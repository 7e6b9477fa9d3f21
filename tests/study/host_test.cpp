#include <cerrno>

#include "sim/host/cpu_load.hpp"
#include "sim/host/measure.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::host {
namespace {

bool names(const std::optional<std::string>& obstacle, std::string_view cause) {
  return obstacle && obstacle->find(cause) != std::string::npos;
}

TEST_CASE("Nothing is measured where membarrier would not wait for a grace period") {
  CHECK_FALSE(obstacle_to_measuring({.global = true}, 2));
  CHECK(names(obstacle_to_measuring({.global = true}, 1), "one CPU"));
  CHECK(names(obstacle_to_measuring({.global = false}, 8), "nohz_full"));
  CHECK(names(obstacle_to_measuring({.error = ENOSYS}, 8), "refused"));
}

TEST_CASE("The load between two looks ignores a counter that ran backwards") {
  const CpuTimes load = times_between({{0, {10, 5, 100}}}, {{0, {40, 6, 99}}, {1, {1, 2, 3}}});
  CHECK(load.at(0).user == 30);
  CHECK(load.at(0).idle == 0);
  CHECK(load.at(1).kernel == 2);
}

}  // namespace
}  // namespace rcusim::host
