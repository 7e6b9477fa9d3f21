// Keys and steps are dated by a behaviour's name. A misspelt one would pass on every version.
#include <map>
#include <string>

#include "core/versions/table.hpp"
#include "sim/scenario/keys.hpp"
#include "sim/scenario/step_names.hpp"
#include "tests/support/catch.hpp"

using namespace rcusim;

TEST_CASE("Keys and steps need only behaviours that the table has") {
  const KernelConfig kernel;
  for (const ScenarioKey& key : keys_to_read(kernel)) {
    INFO(key.name);
    CHECK((key.needs.empty() || behaviour_named(key.needs) != nullptr));
  }
  for (const StepName& step : step_names) {
    INFO(step.name);
    CHECK((step.needs.empty() || behaviour_named(step.needs) != nullptr));
  }
}

TEST_CASE("A parameter is dated by its own release, not by its mechanism's") {
  const KernelConfig kernel;
  std::map<std::string, std::string> dates;
  for (const ScenarioKey& key : keys_to_read(kernel)) {
    if (const BehaviourInfo* info = behaviour_named(key.needs)) {
      dates.emplace(key.name, info->history.text());
    }
  }
  CHECK(dates["qovld"] == "since 5.7");
  CHECK(dates["rcu_min_cached_objs"] == "since 5.9");
  CHECK(dates["rcu_delay_page_cache_fill_msec"] == "since 5.14");
  CHECK(dates["nocb_cpu_cb_boost"] == "since 6.0");
  CHECK(dates["rcu_normal_wake_from_gp"] == "since 6.10");
  CHECK(dates["nohz_full_patience_delay"] == "since 6.11");
  CHECK(dates["rcu_idle_lazy_gp_delay"] == "in 5.4, removed in 5.6");
  CHECK(dates["rcu_idle_gp_delay"] == "in 5.4, removed in 5.17");
}
