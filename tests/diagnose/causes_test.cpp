// Each shape of warning gets its cause, and a scenario that prints the same.
#include "sim/diagnose/diagnosis.hpp"
#include "tests/diagnose/logs.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::diagnose {
namespace {

struct Shape {
  const char* what;
  Cause cause;
  std::string text;
};

const std::string by_other = "rcu: INFO: rcu_preempt detected stalls on CPUs/tasks:\n";
const std::string by_itself = "rcu: INFO: rcu_preempt self-detected stall on CPU\n";
const std::string on_time = "\t(detected by 1, t=2102 jiffies, g=77, q=4)\n";
const std::string deaf_cpu =
    "rcu: \t2-...0: (1 GPs behind) idle=a2/1/0x4000000000000000 softirq=5/5 fqs=1050\n";
const std::string ticking_cpu =
    "rcu: \t2-....: (2099 ticks this GP) idle=a2/1/0x4000000000000002 softirq=5/5 fqs=1050\n";
const std::string idle_cpu = "rcu: \t2-...!: (0 ticks this GP) idle=a0/0/0x0 softirq=5/5 fqs=0\n";
const std::string blocked = "rcu: \tTasks blocked on level-0 rcu_node (CPUs 0-3): P80";

std::string starved(std::string_view jiffies, std::string_view state, std::string_view cpu) {
  return std::string("rcu: rcu_preempt kthread starved for ")
      .append(jiffies)
      .append(" jiffies! g77 f0x0 RCU_GP_WAIT_FQS(5) ->state=")
      .append(state)
      .append(" ->cpu=")
      .append(cpu)
      .append("\n");
}

std::string dump_of_cpu_2(std::string_view top, std::string_view below) {
  return std::string("NMI backtrace for cpu 2\nRIP: 0010:")
      .append(top)
      .append("+0x1/0x9\nRSP: 0018:ffff1000 EFLAGS: 00000002\nCall Trace:\n ")
      .append(below)
      .append("+0x1/0x9\n");
}

const std::string tickless_task =
    by_other +
    "rcu: \t2-....: (3 ticks this GP) idle=a2/1/0x4000000000000000 softirq=5/5 fqs=1050\n" +
    on_time +
    "NMI backtrace for cpu 2\nRIP: 0010:scan+0x1/0x9\nRSP: 0018:ffff1000 EFLAGS: 00000202\n";

const std::vector<Shape> shapes{
    {"an unanswered probe", Cause::irqs_off, by_other + deaf_cpu + on_time},
    {"the same inside a handler", Cause::irq_storm,
     by_other + deaf_cpu + on_time + dump_of_cpu_2("demo_isr", "handle_irq_event")},
    {"a deadlock inside a handler", Cause::irqs_off,
     by_other + deaf_cpu + on_time +
         dump_of_cpu_2("queued_spin_lock_slowpath", "handle_irq_event")},
    {"starvation while waiting for an NMI", Cause::irqs_off,
     by_other + deaf_cpu + on_time + starved("1001", "0x402", "1")},
    {"ticks without a report", Cause::kernel_loop,
     by_itself + ticking_cpu + "\t(t=2100 jiffies g=77 q=4)\n"},
    {"a table full of interrupts", Cause::irq_storm,
     by_itself + ticking_cpu +
         "rcu: \t number: 900000 0 0\nrcu: \tcputime: 10400 0 20 ==> 10500(ms)\n\t(t=2100 jiffies "
         "g=77 q=4)\n"},
    {"no tick on a kernel that leaves nohz_full CPUs alone", Cause::kernel_loop,
     "Linux version 5.4.1\n" + tickless_task},
    {"no tick on a kernel that would restart it", Cause::timer_not_firing,
     "Linux version 6.6.1\n" + tickless_task},
    {"a reader that is not running", Cause::blocked_reader,
     by_other + blocked + "/1:b..l\n" + on_time},
    {"a reader that is running", Cause::kernel_loop,
     "Linux version 6.6.1\n" + by_other + blocked + "\n" + on_time},
    {"a reader that is not named", Cause::blocked_reader,
     by_other + on_time +
         "rcu: All QSes seen, last rcu_preempt kthread activity 1 (9000-8999), "
         "jiffies_till_next_fqs=1, root ->qsmask 0x1\n"},
    {"a runnable kthread", Cause::kthread_starved,
     by_other + idle_cpu + on_time + starved("2102", "0x0", "0")},
    {"a kthread that stops halfway", Cause::kthread_starved,
     by_other + on_time + starved("1000", "0x0", "0")},
    {"a sleeping kthread", Cause::timer_not_firing,
     by_other + idle_cpu + on_time + starved("2102", "0x402", "2")},
    {"the same, minutes late", Cause::time_jump,
     by_other + idle_cpu + "\t(detected by 1, t=48177 jiffies, g=77, q=4)\n" +
         starved("48177", "0x402", "2")},
    {"a wakeup that its CPU never takes", Cause::irqs_off,
     by_other + on_time +
         "rcu: rcu_preempt kthread timer wakeup didn't happen for 2100 jiffies! g77 f0x2 "
         "RCU_GP_WAIT_FQS(5) ->state=0x200\n" +
         starved("2102", "0x200", "0")},
    {"an expedited wait of 20 ms", Cause::short_timeout,
     "rcu: INFO: rcu_sched detected expedited stalls on CPUs/tasks: { 3-.... } 21 jiffies s: 9 "
     "root: 0x8/.\n"},
    {"an expedited wait that the timer wheel rounded", Cause::irqs_off,
     "rcu: INFO: rcu_sched detected expedited stalls on CPUs/tasks: { 3-...D } 5571 jiffies s: 9 "
     "root: 0x8/.\n"},
    {"the last of 256 CPUs, a second late", Cause::irqs_off,
     by_other + "rcu: \t255-...0: (1 GPs behind) idle=a2/1/0x4000000000000000 softirq=5/5 "
                "fqs=700\n\t(detected by 1, t=2190 jiffies, g=77, q=4 ncpus=256)\n"},
};

}  // namespace

TEST_CASE("each shape of warning is given its cause and is reproduced") {
  for (const Shape& shape : shapes) {
    CAPTURE(shape.what);
    const Diagnosis diagnosis = diagnose(log_of(shape.text));
    CHECK(name_of(diagnosis.causes.at(0).cause) == name_of(shape.cause));
    const Trial& trial = diagnosis.reproduction.value();
    const StallReport& logged = diagnosis.judged->report;
    const StallReport& printed = trial.printed.value();
    CHECK(trial.theory.cause == shape.cause);
    CHECK(printed.kind == logged.kind);
    CHECK(symptoms_of(printed, false).cpu_list() == symptoms_of(logged, false).cpu_list());
    CHECK(printed.age == Approx(logged.age).epsilon(0.02));
  }
}

TEST_CASE("a stall of days is compared briefly, and saved at its full age") {
  const Diagnosis diagnosis = diagnose(
      log_of(by_itself + "rcu: \t2-....: (49999999 ticks this GP) "
                         "idle=a2/1/0x4000000000000002\n\t(t=50000000 jiffies g=77 q=4)\n"),
      {.hz = 250});
  CHECK(diagnosis.reproduction.value().shortened);
  CHECK(diagnosis.reproduction->staged.scenario.duration > seconds(200'000));
}

TEST_CASE("a heading alone has no cause") { CHECK(diagnose(log_of(by_other)).causes.empty()); }

}  // namespace rcusim::diagnose
