// The contract of a work item, on the real machine.
#include "core/platform/workqueue.hpp"

#include "tests/machine/bench.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;

using Runs = test::MachineBench::Log;

/// With an item that computes for 3 ms.
class Bench final : public test::MachineBench {
 public:
  ~Bench() override { machine.dismantle(); }

  void flush_at(std::int64_t ms, CpuId cpu) {
    machine.add_thread("flusher", cpu, 1, milliseconds(ms), [this] { return flush(); });
  }

  WorkItem item{machine, [this] { return work(); }};

 private:
  Routine<> work() {
    log(machine.current().name);
    co_await machine.compute(milliseconds(3));
  }

  Routine<> flush() {
    co_await item.flush();
    log("flushed");
  }
};

}  // namespace

TEST_CASE("Work runs in a kworker of the CPU that queued it, or of the one that it names") {
  Bench bench;
  bench.at(1, 1, [&] { bench.item.queue(); });
  bench.at(10, 1, [&] { bench.item.queue(3); });
  CHECK(bench.run() == Runs{"kworker/1 at 1", "kworker/3 at 10"});
}

TEST_CASE("Queueing pending work does nothing, and running work runs again afterwards") {
  Bench bench;
  std::vector<bool> queued;
  for (const int ms : {1, 2}) {
    bench.at(ms, ms, [&] {
      queued.push_back(bench.item.queue());
      queued.push_back(bench.item.queue());
    });
  }
  // Not on CPU 2, where it would run beside itself.
  CHECK(bench.run() == Runs{"kworker/1 at 1", "kworker/1 at 4"});
  CHECK(queued == std::vector<bool>{true, false, true, false});
}

TEST_CASE("Delayed work waits for the timer wheel, which adds a tick") {
  Bench bench;
  bench.at(1, 1, [&] { bench.item.queue_after(5); });
  bench.at(9, 2, [&] { bench.item.queue(); });
  CHECK(bench.run() == Runs{"kworker/1 at 24"});
}

TEST_CASE("A delay can be started again or cancelled") {
  Bench bench;
  bench.at(1, 1, [&] { bench.item.queue_after(5); });
  SECTION("started again") {
    bench.at(17, 1, [&] { bench.item.requeue_after(5); });
    CHECK(bench.run() == Runs{"kworker/1 at 40"});
  }
  SECTION("cancelled") {
    bench.at(17, 1, [&] { bench.item.cancel_delay(); });
    CHECK(bench.run().empty());
  }
}

TEST_CASE("A flush cuts a delay short and waits for the run, and for nothing if none is owed") {
  Bench bench;
  bench.at(1, 1, [&] { bench.item.queue_after(50, 1); });
  bench.flush_at(10, 2);
  bench.flush_at(20, 2);
  CHECK(bench.run() == Runs{"kworker/1 at 10", "flushed at 13", "flushed at 20"});
}

TEST_CASE("Work can have a kthread of its own") {
  Bench bench;
  bench.item.assign_to({.name = "own", .first_cpu = 3});
  bench.at(1, 1, [&] { bench.item.queue(); });
  CHECK(bench.run() == Runs{"own at 1"});
}
