// Work items, completions and mutexes.
#include "core/platform/blocking.hpp"
#include "core/platform/workqueue.hpp"
#include "tests/steps/stepper.hpp"

namespace rcusim::testing::work_test {

namespace {

/// Its item sleeps once in each run.
struct WorkBench : Stepper {
  WorkBench() : Stepper(4) {}
  WorkItem work{*this, [this] { return sleep(7); }};
};

}  // namespace

TEST_CASE_METHOD(WorkBench, "An item that is queued while it runs has another run, after a pause") {
  CHECK((work.queue(2) && !work.queue(3) && transcript() == "start:kworker/2"));
  CHECK((run("kworker/2") == "sleep:7" && work.running()));
  CHECK((work.queue(3) && transcript().empty()));
  CHECK(run("kworker/2") == "cost:pass pause resched sleep:7");
  CHECK((run("kworker/2").empty() && !work.running()));
  CHECK((work.queue() && transcript() == "start:kworker/1"));
}

TEST_CASE_METHOD(WorkBench, "A delay can be started again or withdrawn, but not by queueing") {
  CHECK((work.queue_after(1, GENERATE(no_cpu, 1)) && !work.queue_after(9)));
  CHECK((transcript() == "timer:1" && work.due() == jiffies() + 1));
  work.requeue_after(5);
  CHECK(transcript() == "timer_off timer:5");
  SECTION("withdrawn") { CHECK((work.cancel_delay() && !work.cancel_delay() && !work.due())); }
  SECTION("run out") { CHECK(fire_timer() == "start:kworker/1"); }
}

TEST_CASE_METHOD(WorkBench,
                 "A flush cuts a delay short, and waits for the runs owed when it came") {
  CHECK(step(work.flush()).empty());
  work.queue(2);
  run("kworker/2");
  work.queue_after(5);
  CHECK(step(work.flush()) == "timer:5 timer_off sleep");
  CHECK(run("kworker/2").starts_with("wake:task1"));
  CHECK(run("task1") == "sleep");
  work.queue();
  run("kworker/2");
  CHECK(run("task1").empty());
}

TEST_CASE_METHOD(WorkBench, "A mutex goes to its waiters in turn, whoever else wakes them") {
  Mutex mutex(*this);
  CHECK(step(mutex.lock()).empty());
  for (const CpuId cpu : {2, 3}) {
    on(cpu);
    CHECK(step(mutex.lock()) == "sleep");
  }
  mutex.unlock();
  CHECK((transcript() == "wake:task2" && run("task3") == "sleep" && run("task2").empty()));
  mutex.unlock();
  CHECK((transcript() == "wake:task3" && !mutex.try_lock()));
}

}  // namespace rcusim::testing::work_test
