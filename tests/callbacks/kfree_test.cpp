// kfree_rcu() in batches, with each step of their history on and off.
#include "tests/callbacks/kernels.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// CPU 1 frees `objects` and then takes `steps`.
Load frees(int objects, const std::string& steps = "", const std::string& kernel = recent()) {
  return {.tasks = R"({"cpus": 1, "steps": [{"kfree_rcu": )" + std::to_string(objects) + "}, " +
                   steps + "]}",
          .kernel = kernel,
          .top = R"("duration": "12s", "ordering": true)"};
}

double freed_at_ms(const Recording& run) { return ran_at_ms(run, "kfree_batched"); }

}  // namespace

TEST_CASE("One callback stands for five seconds of kfree_rcu(), where there was one for each") {
  const Recording batched(frees(100));
  CHECK_THAT(freed_at_ms(batched), between(5000, 5350));
  CHECK(batched.all<event::CallbackQueued>("rcu_work").size() == 1);
  CHECK(batched.all<event::InvokeCallback>("kfree_batched").size() == 100);

  const Recording plain(frees(100, "", recent("", {{"kfree_batching", false}})));
  CHECK(ran_at_ms(plain, "kfree_rcu") < 50);
  CHECK(plain.summary.callbacks.queued == 100);
}

TEST_CASE("The drain was after a fiftieth of a second, however many waited") {
  const int objects = GENERATE(1, 600);
  const Recording run(frees(objects, "", recent("", {{"kfree_slow_drain", false}})));
  CHECK(run.in_jiffies(run.first<event::CallbackQueued>("rcu_work").t) == 250 / 50 + 1);
}

TEST_CASE("A page's worth of objects brings the drain forward to the next jiffy") {
  const auto [page, word_bits, polled] = GENERATE(
      table<int, std::string, bool>({{507, "64", true}, {510, "64", false}, {1019, "32", true}}));
  const auto freed_at = [&, bits = word_bits, polled = polled](int objects) {
    Load load = frees(objects, "", recent("", {{"kfree_polled_drain", polled}}));
    load.machine += R"(, "word_bits": )" + bits;
    return freed_at_ms(Recording(load));
  };
  CHECK(freed_at(page - 1) > 5000);
  CHECK(freed_at(page) < 60);
}

TEST_CASE("Objects whose grace period has passed meanwhile need no callback") {
  const bool on = GENERATE(true, false);
  const std::string wait = GENERATE(R"("synchronize_rcu")", R"("synchronize_rcu_expedited")");
  const Recording run(frees(10, wait, recent("", {{"kfree_polled_drain", on}})));
  CHECK(run.probe("kfree_drained_early") == (on ? 1 : 0));
  CHECK(run.probe("kfree_batch") == (on ? 0 : 1));
  CHECK(run.summary.callbacks.pending == 0);
}

TEST_CASE("A newer object keeps its page back, but not the full one before it") {
  const Recording run(frees(507, R"("synchronize_rcu_expedited", {"kfree_rcu": 3})"));
  const Nanos batch_started = run.first<event::CallbackQueued>("rcu_work").t;
  CHECK(run.all<event::InvokeCallback>([&](const auto& e) { return e.t < batch_started; }).size() ==
        507);
}

TEST_CASE("Objects go into pages while the stock lasts") {
  const auto unpaged = [](const std::string& keys, const Switches& switches = {}) {
    Load load = frees(1, R"({"irqs_off": [{"kfree_rcu": 2999}]})", recent(keys, switches));
    return Recording(load).probe("kfree_no_page");
  };
  CHECK(unpaged("") == 3000 - 5 * 507);
  CHECK(unpaged(R"("rcu_min_cached_objs": 0)") == 3000);
  CHECK(unpaged("", {{"kfree_page_cache", false}}) == 0);

  CHECK(Recording(frees(600)).probe("kfree_page_full") == 1);
  const Recording before_pages(frees(600, "", recent("", {{"kfree_pages", false}})));
  CHECK(before_pages.probe("kfree_page_full") == 0);
  CHECK(before_pages.summary.callbacks.pending == 0);
}

TEST_CASE("No more than two batches of a CPU wait for a grace period") {
  Load load = frees(1, R"({"repeat": 9, "steps": [{"sleep": "30ms"}, {"kfree_rcu": 1}]})",
                    recent("", {{"kfree_slow_drain", false}, {"kfree_polled_drain", false}}));
  load.tasks += R"(, {"cpus": 2, "steps": [{"read": "400ms"}]})";
  const Recording run(load);
  const auto batches = run.all<event::CallbackQueued>("rcu_work");
  REQUIRE(batches.size() >= 3);
  CHECK(in_ms(batches[1].t) < 100);
  CHECK(in_ms(batches[2].t) > 400);
  CHECK(run.probe("kfree_batches_busy") > 0);
}

TEST_CASE("The freeing is done on the CPU of the callback, or wherever kthreads run") {
  const bool on = GENERATE(true, false);
  const Recording run(frees(1, R"("kvfree_rcu_barrier")",
                            recent(R"("kthread_cpu": 3)", {{"kfree_unbound_work", on}})));
  CHECK(run.first<event::InvokeCallback>("kfree_batched").cpu == (on ? 3 : 1));
}

TEST_CASE("kvfree_rcu_barrier() waits for batched objects, and rcu_barrier() does not") {
  const Recording wrong(frees(10, R"("rcu_barrier")"));
  CHECK(in_ms(wrong.summary.waits.rcu_barrier.max) < 1);
  CHECK(freed_at_ms(wrong) > 5000);

  const bool batching = GENERATE(true, false);
  const Recording right(
      frees(10, R"("kvfree_rcu_barrier")", recent("", {{"kfree_batching", batching}})));
  const auto returned = right.all<event::Wait>("kvfree_rcu_barrier").at(1);
  CHECK(in_ms(returned.t) < 60);
  CHECK(right.all<event::InvokeCallback>().back().t <= returned.t);
}

TEST_CASE("A kernel without kvfree_rcu_barrier() refuses the step") {
  CHECK_THROWS_WITH(
      Recording(frees(1, R"("kvfree_rcu_barrier")", recent("", {{"kfree_barrier", false}}))),
      contains("kfree_barrier"));
}

TEST_CASE("The shrinker drains at once") {
  const Recording run(frees(1, R"("shrink")"));
  CHECK(freed_at_ms(run) < 60);
  CHECK(run.probe("kfree_shrunk") == 1);
}

TEST_CASE("The shrinker takes the spare pages, and the first refill waits") {
  const auto unpaged = [](const std::string& kernel) {
    const Load load{.tasks = R"({"cpus": 1, "steps": ["shrink", {"kfree_rcu": 1}, {"sleep": "1s"},
                                                      {"kfree_rcu": 1}]})",
                    .kernel = kernel};
    return Recording(load).probe("kfree_no_page");
  };
  CHECK(unpaged(recent()) == 2);
  CHECK(unpaged(recent(R"("rcu_delay_page_cache_fill_msec": 500)")) == 1);
  CHECK(unpaged(recent("", {{"kfree_refill_backoff", false}})) == 0);
}

TEST_CASE("A batch's callback is never lazy, but an unbatched kfree_rcu() can be") {
  const std::string keys = R"("rcu_nocbs": "all", "enable_rcu_lazy": true)";
  CHECK(freed_at_ms(Recording(frees(1, "", recent(keys)))) < 5400);
  CHECK(ran_at_ms(Recording(frees(1, "", recent(keys, {{"kfree_batching", false}}))), "kfree_rcu") >
        10'000);
}

TEST_CASE("An offline CPU's objects are still freed") {
  const Recording run(frees(5, R"({"migrate": 2}, {"offline": 1})"));
  CHECK(run.all<event::InvokeCallback>("kfree_batched").size() == 5);
}
