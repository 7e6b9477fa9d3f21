#include "sim/stats/expect.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(std::string_view input) {
  const rcusim::Scenario scenario = rcusim::parse_scenario(input);
  require_round_trip(scenario);
  rcusim::check_expectation_paths(scenario.expect);
  rcusim::unmet_expectations(scenario.expect, {});
}
