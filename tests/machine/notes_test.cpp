// A run that ends with RCU stuck, or never asked for anything, says so and why.
#include "tests/support/recording.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

/// The notes after two seconds of a waiter on CPU 1 and these tasks.
std::string notes_beside(const std::string& tasks, const std::string& kernel = "") {
  return Recording(
             {.tasks = R"({"cpus": 1, "start": "10ms", "steps": ["synchronize_rcu"]},)" + tasks,
              .kernel = kernel,
              .top = R"("duration": "2s")"})
      .notes();
}

}  // namespace

TEST_CASE("A healthy run has no notes, even with work in flight as it ends") {
  CHECK(notes_beside(R"({"cpus": 2, "loop": "forever", "steps": ["synchronize_rcu"]})").empty());
}

TEST_CASE("A loop on the kthread's CPU is named, with the key that would free the kthread") {
  CHECK_THAT(notes_beside(R"({"name": "loop", "cpus": 0, "steps": [{"kernel": "9s"}]})",
                          R"("preempt": "none")"),
             contains("RCU is stuck") && contains("kthread cannot run on CPU 0") &&
                 contains("loop/0") && contains(R"(kernel.kthread_cpu set to "any")"));
}

TEST_CASE("So is a CPU that does not report") {
  CHECK_THAT(notes_beside(R"({"name": "loop", "cpus": 2, "steps": [{"preempt_off": "9s"}]})"),
             contains("RCU is stuck") && contains("waits for CPU 2") && contains("loop/2"));
}

TEST_CASE("So is a preempted reader") {
  CHECK_THAT(notes_beside(R"({"name": "reader", "cpus": 2, "steps": [{"read": "5ms"}]},
                             {"cpus": 2, "priority": 1, "start": "1ms", "steps": [{"user": "9s"}]})"),
             contains("RCU is stuck") && contains("blocked reader reader/2"));
}

TEST_CASE("So is an offload kthread that cannot run") {
  CHECK_THAT(notes_beside(R"({"name": "hog", "cpus": 0, "priority": 1, "steps": [{"user": "9s"}]})",
                          R"("rcu_nocbs": "1", "kthread_prio": 2)"),
             contains("RCU is stuck") && contains("offload kthread rcuog/1") && contains("hog/0"));
}

TEST_CASE("So is a timekeeper that has stopped time") {
  CHECK_THAT(notes_beside(R"({"cpus": 0, "steps": [{"user": "5ms"}, {"irqs_off": "9s"}]})",
                          R"("nohz": "off", "kthread_cpu": 2)"),
             contains("RCU is stuck") && contains("timekeeper is CPU 0"));
}

TEST_CASE("A run that asks nothing of RCU says so, and names a task that never got to ask") {
  CHECK_THAT(Recording({.tasks = R"({"cpus": 0, "steps": [{"kernel": "30ms"}]})"}).notes(),
             contains("never asked") && contains("add a step"));
  CHECK_THAT(
      notes_beside(R"({"name": "hog", "cpus": 1, "priority": 1, "steps": [{"user": "9s"}]})"),
      contains("never asked") && contains("task0/1") && contains("hog/1"));
}

TEST_CASE("A parameter that Linux would clamp is noted") {
  CHECK_THAT(notes_beside("", R"("jiffies_till_first_fqs": 900, "rcu_cpu_stall_timeout": 1)"),
             contains("jiffies_till_first_fqs is clamped from 900 to 250") &&
                 contains("rcu_cpu_stall_timeout is clamped from 1 to 3"));
}
