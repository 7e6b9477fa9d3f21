// What makes a callback lazy, and everything that ends its wait.
#include "tests/callbacks/kernels.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

const std::string lazy_keys = R"("rcu_nocbs": "1-2", "enable_rcu_lazy": true, )";

/// CPU 1 queues a callback at once, and takes `steps` a second later.
Load lazy_then(const std::string& steps, const std::string& kernel = recent(lazy_keys)) {
  return {.tasks = R"({"cpus": 1, "steps": [{"call_rcu": 1}, {"sleep": "1s"}, )" + steps + "]}",
          .kernel = kernel,
          .top = R"("duration": "2s", "drain": "30s")"};
}

}  // namespace

TEST_CASE("A lazy callback asks for no grace period for ten seconds") {
  const Recording run(lazy_then(""));
  CHECK(in_ms(run.first<event::GracePeriod>("start").t) > 10'000);
  CHECK_THAT(ran_at_ms(run, "call_rcu"), between(10'000, 10'300));
  CHECK(nocb_count(run, "WakeLazy") == 1);
  CHECK(run.probe("lazy_expired") == 1);
}

TEST_CASE("Laziness needs the behaviour, its parameter and an offloaded CPU") {
  const std::string kernel = GENERATE(recent(R"("rcu_nocbs": "1")", {{"lazy_callbacks", false}}),
                                      recent(R"("rcu_nocbs": "1")"),
                                      recent(R"("rcu_nocbs": "2", "enable_rcu_lazy": true)"));
  CHECK(ran_at_ms(Recording(lazy_then("", kernel)), "call_rcu") < 50);
}

TEST_CASE("Whoever waits behind a lazy callback sends it on its way") {
  const std::string step = GENERATE(R"({"call_rcu_hurry": 1})", R"("synchronize_rcu")",
                                    R"("rcu_barrier")", R"({"irqs_off": [{"call_rcu_hurry": 1}]})");
  // At a limit of 0 the hurried callback goes through the bypass list too.
  const std::string limit = GENERATE("0", "64");
  CAPTURE(step, limit);
  const Recording run(lazy_then(step, recent(lazy_keys + R"("rcu_normal_wake_from_gp": false,
                                             "nocb_nobypass_lim_per_jiffy": )" +
                                             limit)));
  CHECK_THAT(ran_at_ms(run, "call_rcu"), between(1000, 1060));
  CHECK(run.probe("lazy_hurried") == 1);
}

TEST_CASE("The shrinker sends lazy callbacks on their way") {
  const Recording run(lazy_then(R"("shrink")"));
  CHECK_THAT(ran_at_ms(run, "call_rcu"), between(1000, 1050));
  CHECK(run.probe("lazy_shrunk") == 1);
}

TEST_CASE("The callback that finds qhimark lazy ones waiting goes along with them") {
  const std::string kernel = recent(lazy_keys + R"("qhimark": 20, "qlowmark": 5)");
  CHECK(ran_at_ms(Recording(lazy_then(R"({"call_rcu": 19})", kernel)), "call_rcu") > 10'000);
  const Recording full(lazy_then(R"({"call_rcu": 20})", kernel));
  CHECK(full.summary.callbacks.invoked == 21);
  CHECK_THAT(in_ms(full.all<event::InvokeCallback>().back().t), between(1000, 1050));
}

TEST_CASE("A neighbour's callback leaves lazy ones alone, and starts the group's timer again") {
  Load load = lazy_then("", recent(lazy_keys + R"("rcu_nocb_gp_stride": 4)"));
  load.tasks += R"(, {"cpus": 2, "start": "9s", "steps": [{"call_rcu_hurry": 1}]})";
  load.top = R"("duration": "20s")";
  const Recording run(load);
  CHECK_THAT(ran_at_ms(run, "call_rcu_hurry"), between(9000, 9050));
  CHECK_THAT(ran_at_ms(run, "call_rcu"), between(19'000, 19'350));
}

TEST_CASE("Lazy callbacks run in time whichever way their rcuog is woken") {
  const std::string keys = lazy_keys + R"("jiffies_lazy_flush": 50, )";
  const std::string kernel = GENERATE_COPY(recent(keys), recent(keys + R"("rcu_nocb_poll": true)"),
                                           recent(keys, {{"offload_group_timer", false}}));
  CHECK_THAT(ran_at_ms(Recording(lazy_then("", kernel)), "call_rcu"), between(200, 250));
}

TEST_CASE("A waiter that is woken directly queues no callback, and so hurries none") {
  CHECK(ran_at_ms(Recording(lazy_then(R"("synchronize_rcu")")), "call_rcu") > 10'000);
}
