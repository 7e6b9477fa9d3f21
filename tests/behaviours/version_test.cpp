// What a scenario may say on which version, and what it is told.
#include "core/versions/table.hpp"
#include "tests/behaviours/switched.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

Recording waiting_on(const std::string& version, const std::string& kernel = "") {
  return Recording({.tasks = one_wait, .kernel = R"("version": ")" + version + R"(", )" + kernel});
}

}  // namespace

TEST_CASE("A scenario without a version means 5.4") {
  const std::uint64_t digest = Recording(on_5_4(one_wait)).summary.digest;
  CHECK(digest == waiting_on("5.4").summary.digest);
  CHECK(digest != waiting_on("6.18").summary.digest);
}

TEST_CASE("A version is nothing but its behaviours") {
  const std::string tasks =
      R"({"cpus": "1-3", "loop": 5, "steps": [{"read": "3ms"}, {"call_rcu": 3},
      {"kfree_rcu": 2}, "synchronize_rcu", "synchronize_rcu_expedited", "synchronize_srcu",
      "rcu_barrier", {"offline": 0}, {"online": 0}]})";
  std::vector<Setting> as_6_18;
  for (const BehaviourInfo& info : known_behaviours()) {
    as_6_18.push_back(switch_of(std::string(info.name), info.history.includes({6, 18, 9})));
  }
  CHECK(Recording(on_5_4(tasks), as_6_18).summary.digest ==
        Recording(on_6_18(tasks)).summary.digest);
}

TEST_CASE("A measured version gets no note, and any other says why it is less sure") {
  for (const char* version : {"5.4", "5.4.286", "6.12", "6.12.121", "6.18", "6.18.9"}) {
    CHECK(waiting_on(version).notes().empty());
  }
  CHECK_THAT(waiting_on("6.6").notes(), contains("Linux 6.6 has not been measured"));
  CHECK_THAT(waiting_on("6.12.10").notes(), contains("Linux 6.12.10 has not been measured"));
  CHECK_THAT(waiting_on("7.1").notes(), contains("Linux 7.1 is newer than the model"));
}

TEST_CASE("A version before 5.4, or text that is none, is refused") {
  CHECK_THROWS_WITH(waiting_on("4.19"),
                    contains("4.19 is older than the model; give 5.4 or later"));
  for (const char* text : {"", "six", "6", "6.x", "6.18 "}) {
    CHECK_THROWS_WITH(waiting_on(text), contains("is not a version of Linux"));
  }
}

TEST_CASE("A new key is refused before the release that brought it, which the message names") {
  const auto [key, before, since] = GENERATE(
      table<std::string, std::string, std::string>({{R"("qovld": 100)", "5.6", "5.7"},
                                                    {R"("preempt_dynamic": true)", "5.11", "5.12"},
                                                    {R"("enable_rcu_lazy": true)", "6.1", "6.2"},
                                                    {R"("preempt": "lazy")", "6.12", "6.13"}}));
  CHECK_THROWS_WITH(waiting_on(before, key),
                    contains("Linux " + before + " has no") && contains("since " + since));
  CHECK(waiting_on(since, key).summary.waits.synchronize_rcu.count == 1);
}

TEST_CASE("So is a new step, and one that was removed") {
  CHECK_THROWS_WITH(
      Recording(on_5_4(R"({"steps": [{"call_rcu_hurry": 1}]})")),
      contains("tasks[0].steps[0]") && contains("Linux 5.4 has no call_rcu_hurry (since 6.2)"));
  CHECK_THROWS_WITH(Recording(on_6_18(R"({"steps": [{"rcu_eqs_special_set": 1}]})")),
                    contains("removed in 5.15"));
}

TEST_CASE("A key or step of the first release runs on every version, with a note where due") {
  for (const char* key :
       {R"("fast_no_hz": true)", R"("rcu_idle_gp_delay": 2)", R"("rcu_idle_lazy_gp_delay": 9)"}) {
    CHECK(waiting_on("5.4", key).notes().empty());
    CHECK_THAT(waiting_on("6.18", key).notes(),
               contains("Linux 6.18 has no") && contains("removed in"));
  }
  const std::string polling =
      R"({"steps": ["get_state_synchronize_rcu", "synchronize_rcu", "poll_state_synchronize_rcu"]})";
  CHECK_THAT(Recording(on_5_4(polling)).notes(),
             contains("Linux 5.4 has no poll_state_synchronize_rcu (since 5.13)"));
  CHECK(Recording(on_6_18(polling)).notes().empty());
  CHECK_THAT(waiting_on("6.18", R"("flavors": "separate")").notes(), contains("ancestors"));
}

TEST_CASE("A misspelt behaviour is refused, with the name that was meant") {
  CHECK_THROWS_WITH(waiting_on("6.18", R"("behaviours": {"timer_migraton": false})"),
                    contains("timer_migration"));
}
