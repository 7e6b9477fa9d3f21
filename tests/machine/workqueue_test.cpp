// The contract of a work item, on the real machine.
#include "core/platform/workqueue.hpp"

#include "core/make_rcu.hpp"
#include "sim/engine/arena.hpp"
#include "sim/machine/machine.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;

using Runs = std::vector<std::string>;

/// Four CPUs at HZ=250, and an item that computes for 3 ms.
class Bench final : private Monitor {
 public:
  Bench() { machine.boot(*rcu_); }
  Bench(const Bench&) = delete;
  Bench& operator=(const Bench&) = delete;
  ~Bench() override { machine.dismantle(); }

  /// A thread on that CPU does this at that time.
  void at(std::int64_t ms, CpuId cpu, const std::function<void()>& act) {
    machine.add_thread("caller", cpu, 1, milliseconds(ms), [act] {
      act();
      return Routine<>();
    });
  }

  void flush_at(std::int64_t ms, CpuId cpu) {
    machine.add_thread("flusher", cpu, 1, milliseconds(ms), [this] { return flush(); });
  }

  /// What happened, such as "kworker/1 at 0", in whole milliseconds.
  Runs run() {
    machine.run(seconds(1), 1'000'000);
    return runs_;
  }

  FramePool& frames() { return machine.frames(); }

 private:
  void log(const std::string& what) {
    runs_.push_back(what + " at " + std::to_string(machine.now() / milliseconds(1)));
  }

  Routine<> work() {
    log(machine.current().name);
    co_await machine.compute(milliseconds(3));
  }

  Routine<> flush() {
    co_await item.flush();
    log("flushed");
  }

  void invariant_broken(std::string_view what, Flavor) override { log(std::string(what)); }
  void stalled(const StallReport&) override {}
  void ordered(Order, const void*) override {}
  void kernel_span(const TaskRef&, bool) override {}

  Scenario scenario_{.machine = {.cpus = 4, .possible_cpus = 4}};
  engine::Arena arena_;
  Runs runs_;

 public:
  machine::Machine machine{scenario_, arena_, *this};
  WorkItem item{machine, [this] { return work(); }};

 private:
  std::unique_ptr<Rcu> rcu_ = make_rcu(machine, scenario_.kernel, {4, 4});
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
