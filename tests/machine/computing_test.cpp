// A computation ends on time, whatever becomes of its CPU's tick.
#include "tests/machine/bench.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;

/// CPU 3 computes with its tick stopped until a timer is due. A periodic tick of that CPU comes
/// 1.5 ms later in its jiffy than such a one.
class TicklessWorker final : public test::MachineBench {
 public:
  explicit TicklessWorker(Nanos work) : MachineBench(kernel()), work_(work) {
    machine.add_thread("worker", 3, 0, milliseconds(1), [this] { return compute(); });
  }

  Nanos took;

 private:
  static KernelConfig kernel() {
    KernelConfig config;
    config.nohz_full = config.rcu_nocbs = {3};
    config.skew_tick = true;
    return config;
  }

  Routine<> compute() {
    const Nanos began = machine.now();
    machine.mod_timer_on(3, timer_, machine.jiffies() + 5);
    co_await machine.compute(work_);
    took = machine.now() - began;
  }

  Nanos work_;
  Timer timer_{.job = [] { return Routine<>(); }, .pinned = true};
};

}  // namespace

TEST_CASE("A computation ends on time though another CPU restarts the tick that it counted on") {
  const Nanos work = microseconds(500) * GENERATE(range(44, 52));
  TicklessWorker worker(work);
  worker.at(GENERATE(range(20, 26)), 0, [&worker] { worker.machine.kick_tick(3); });
  CHECK(worker.run().empty());
  CHECK(worker.took >= work);
  CHECK(worker.took < work + microseconds(100));
}

TEST_CASE("An alarm set for the past is a violation") {
  test::MachineBench bench;
  bench.machine.advance_clock(milliseconds(2));
  bench.at(1, 0, [] {});
  CHECK_THAT(bench.run().at(0), contains("a time that had passed"));
}
