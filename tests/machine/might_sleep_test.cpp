// A task may not offer its CPU while it holds a spinlock.
#include "core/platform/locking.hpp"
#include "tests/machine/bench.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;

/// A task takes a lock, and then sleeps or calls cond_resched().
class LockHolder final : public test::MachineBench {
 public:
  LockHolder(bool sleeps, bool unlocks_first) : sleeps_(sleeps), unlocks_first_(unlocks_first) {
    machine.add_thread("holder", 1, 1, milliseconds(1), [this] { return hold(); });
  }

 private:
  Routine<> hold() {
    auto guard = co_await lock(machine, bare_);
    if (unlocks_first_) guard.unlock();
    if (sleeps_) {
      co_await machine.sleep(1);
    } else {
      co_await machine.cond_resched();
    }
  }

  bool sleeps_;
  bool unlocks_first_;
  BareLock bare_{.lock = {.rank = LockRank::innermost}};
};

}  // namespace

TEST_CASE("Offering the CPU under a spinlock is a violation, and after the unlock it is none") {
  const bool sleeps = GENERATE(false, true);
  CHECK_THAT(LockHolder(sleeps, false).run().at(0), contains("while it held a spinlock at 1"));
  CHECK(LockHolder(sleeps, true).run().empty());
}
