// The srcu_node tree, the small form and srcu_barrier().
#include "core/srcu/sizing.hpp"
#include "tests/srcu/loads.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// Eight CPUs under leaves of two. All but the first queue a callback and wait for them all.
Load callbacks_everywhere(const std::string& kernel) {
  return {
      .tasks = R"({"cpus": "1-7", "steps": [{"call_srcu": 1}, {"sleep": "1ms"}, "srcu_barrier"]})",
      .kernel = R"("fanout": 2, "fanout_leaf": 2, )" + kernel,
      .machine = R"("cpus": 8)"};
}

template <class E>
std::set<CpuId> cpus_of(const std::vector<Seen<E>>& events) {
  std::set<CpuId> cpus;
  for (const Seen<E>& seen : events) cpus.insert(seen.cpu);
  return cpus;
}

}  // namespace

TEST_CASE("Of the requests for one grace period, only one passes each node") {
  const Recording run(callbacks_everywhere(with("srcu_small_form", false)));
  std::array<int, 3> stopped_at_level{};
  for (const auto& stop : run.all<event::FutureGracePeriod>("Prestarted"))
    ++stopped_at_level.at(stop.level);
  CHECK(stopped_at_level == std::array{1, 2, 3});
  CHECK(run.all<event::FutureGracePeriod>("Startedroot").size() == 1);
}

TEST_CASE("The small form keeps and runs every callback on the boot CPU") {
  const bool small = GENERATE(false, true);
  const Recording run(callbacks_everywhere(with("srcu_small_form", small)));
  CHECK(cpus_of(run.all<event::InvokeCallback>()) ==
        (small ? std::set<CpuId>{0} : std::set<CpuId>{1, 2, 3, 4, 5, 6, 7}));
  // A barrier entrains on each list that has callbacks. The later ones find them all empty.
  CHECK(run.all<event::CallbackQueued>("barrier").size() == (small ? 1 : 7));
  CHECK(run.summary.waits.srcu_barrier.count == 7);
}

TEST_CASE("convert_to_big and big_cpu_lim decide the first size, and whether it can change") {
  using srcu::Size;
  const auto [policy, cpus, first, after_collisions] = GENERATE(table<int, CpuId, Size, Size>({
      {0, 4096, Size::small, Size::small},
      {1, 2, Size::big, Size::big},
      {2, 4096, Size::small, Size::small},
      {3, 127, Size::small, Size::alloc},
      {3, 128, Size::big, Size::big},
      {16, 4096, Size::small, Size::alloc},
      {17, 2, Size::big, Size::big},
  }));
  CAPTURE(policy, cpus);
  srcu::Sizing sizing({.convert_to_big = policy}, true, cpus);
  for (const Jiffies now : {1, 2}) {
    for (int i = 0; i < 100; ++i) sizing.note_collision(now);
  }
  CHECK(sizing.size() == first);
  sizing.note_collision(2);
  CHECK(sizing.size() == after_collisions);
}

TEST_CASE("Contention converts the small form in seven grace periods, and loses no callback") {
  const Recording run(
      {.tasks = R"({"cpus": "0-7", "loop": 10, "steps": [{"call_srcu": 40}, "srcu_barrier"]})",
       .kernel = R"("version": "6.18", "fanout_leaf": 2)",
       .machine = R"("cpus": 8)",
       .top = R"("ordering": true)"});
  const Nanos began = run.first<event::GracePeriod>("convert").t;
  const Nanos big = run.first<event::GracePeriod>("big").t;
  CHECK(run.all<event::GracePeriod>([&](const auto& step) {
             return step.what == "end" && step.t > began && step.t <= big;
           })
            .size() == 7);
  CHECK(run.summary.srcu.conversions == 1);
  CHECK(run.summary.callbacks.pending == 0);
  CHECK(cpus_of(run.all<event::InvokeCallback>()).size() == 8);
}

TEST_CASE("A barrier with nothing to wait for starts no grace period") {
  const Recording run({.tasks = updater(R"("srcu_barrier")")});
  CHECK(steps_of(run).empty());
  CHECK(in_ms(run.summary.waits.srcu_barrier.max) < 0.01);
}

TEST_CASE("The callbacks of a CPU that has gone offline still run") {
  const std::string reader = sleeping_reader("200ms");
  const std::string leaver = R"({"cpus": 3, "start": "10us", "steps": [{"call_srcu": 2}]})";
  const Recording run(
      {.tasks = reader + "," + leaver + "," + updater(R"({"offline": 3}, "srcu_barrier")")});
  const auto queued = run.all<event::CallbackQueued>("call_rcu").front();
  const auto invoked =
      run.all<event::InvokeCallback>([&](const auto& e) { return e.id == queued.id; }).at(0);
  CHECK(queued.owner == 3);
  CHECK(run.first<event::Hotplug>("offline").t < invoked.t);
  CHECK(invoked.cpu != 3);
  CHECK(in_ms(invoked.t) > 200);
}
