// The layouts of kernels older than the model, and what else happens to real logs.
#include <fmt/core.h>

#include "sim/diagnose/stack.hpp"
#include "tests/diagnose/damage.hpp"
#include "tests/diagnose/logs.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::diagnose {
namespace {

/// Such as `other rcu_sched by=1 cpu=2 t=300`, with `; ` between warnings.
std::string digest_of(std::string_view text) {
  std::string digest;
  for (const Warning& warning : log_of(text).warnings) {
    const StallReport& report = warning.report;
    const auto add = [&](bool printed, std::string_view name, std::int64_t value) {
      if (printed) digest += fmt::format(" {}={}", name, value);
    };
    digest +=
        fmt::format("{}{} {}", digest.empty() ? "" : "; ", report.kind.text(), report.rcu_name);
    add(report.detected_by.has_value(), "by", report.detected_by.value_or(0));
    for (const StallReport::Cpu* cpu : named_cpus(report)) {
      add(true, "cpu", cpu->cpu);
      add(cpu->known.has(StallField::scans), "fqs", cpu->scans);
    }
    for (const StallReport::Holdout* task : named_tasks(report)) add(true, "pid", task->pid);
    add(report.known.has(StallField::age), "t", report.age);
    add(report.known.has(StallField::gp_seq), "g", report.gp_seq);
    add(report.known.has(StallField::callbacks), "q", report.callbacks);
    add(report.kthread.starved, "starved", report.starved_jiffies());
  }
  return digest;
}

struct Sample {
  const char* era;
  const char* text;
  const char* digest;
};

const std::vector<Sample> historic_layouts{
    {"classic", "INFO: RCU detected CPU 3 stall (t=4294902296/2500 jiffies)",
     "self RCU cpu=3 t=2500"},
    {"classic", "INFO: RCU detected CPU stalls: 2 5 (detected by 1, t=2502 jiffies)",
     "other RCU by=1 cpu=2 cpu=5 t=2502"},
    {"2.6.32", "INFO: RCU detected CPU 11 stall (t=10000 jiffies)", "self RCU cpu=11 t=10000"},
    {"2.6.38", "INFO: rcu_sched_state detected stall on CPU 6 (t=15000 jiffies)",
     "self rcu_sched_state cpu=6 t=15000"},
    {"2.6.38",
     "INFO: rcu_preempt_state detected stalls on CPUs/tasks: { 4 13 P412} (detected by 2, t=6002 "
     "jiffies)",
     "other rcu_preempt_state by=2 cpu=4 cpu=13 pid=412 t=6002"},
    {"3.2", "INFO: rcu_bh detected stall on CPU 1 (t=0 jiffies)", "self rcu_bh cpu=1 t=0"},
    {"3.4",
     "INFO: rcu_sched self-detected stall on CPU\n\t7: (14999 ticks this GP) "
     "idle=a31/140000000000001/0 drain=0 . timer=-1\n\t (t=15000 jiffies)",
     "self rcu_sched cpu=7 t=15000"},
    {"3.10",
     "INFO: rcu_sched self-detected stall on CPU { 23}  (t=60000 jiffies g=81234 c=81233 q=4410)",
     "self rcu_sched cpu=23 t=60000 g=81234 q=4410"},
    {"3.10",
     "INFO: rcu_sched detected stalls on CPUs/tasks: { 4 19} (detected by 0, t=60002 jiffies, "
     "g=18446744073709551400, c=18446744073709551399, q=7)",
     "other rcu_sched by=0 cpu=4 cpu=19 t=60002 g=-216 q=7"},
    {"3.18",
     "INFO: rcu_preempt detected stalls on CPUs/tasks:\n\tTasks blocked on level-0 rcu_node (CPUs "
     "0-3): P88 P91\n"
     "\tTasks blocked on level-0 rcu_node (CPUs 0-3): P88 P91\n\t(detected by 3, t=2102 jiffies, "
     "g=510, c=509, q=66)",
     "other rcu_preempt by=3 pid=88 pid=91 t=2102 g=510 q=66"},
    {"4.1",
     "INFO: rcu_sched detected stalls on CPUs/tasks:\n\t2: (3 GPs behind) idle=5b2/0/0 "
     "softirq=90/91 fqs=0 last_accelerate: 1a2b/2ead, nonlazy_posted: 0, ..\n"
     "\t(detected by 1, t=5252 jiffies, g=77, c=76, q=190)\nrcu_sched kthread starved for 5252 "
     "jiffies!",
     "other rcu_sched by=1 cpu=2 fqs=0 t=5252 g=77 q=190 starved=5252"},
    {"4.4",
     "INFO: rcu_sched self-detected stall on CPU\n\t0-...: (1 GPs behind) idle=f0d/2/0 "
     "softirq=512/513 fqs=1480 \n\t (t=5250 jiffies g=301 c=300 q=12)\n"
     "rcu_sched kthread starved for 790 jiffies! g301 c300 f0x0 s3 ->state=0x1",
     "self rcu_sched cpu=0 fqs=1480 t=5250 g=301 q=12 starved=790"},
    {"4.3", "INFO: rcu_sched detected expedited stalls on CPUs: { 3 6 } 5251 jiffies s: 21",
     "expedited rcu_sched cpu=3 cpu=6 t=5251 g=21"},
    {"4.9",
     "INFO: rcu_sched detected expedited stalls on CPUs/tasks: {\n 1-...\n 14-O..\n } 5383 jiffies "
     "s: 77 root: 0x4002/.\nblocking rcu_node structures:",
     "expedited rcu_sched cpu=1 cpu=14 t=5383 g=77"},
    {"4.9",
     "INFO: rcu_preempt detected stalls on CPUs/tasks:\n\tTasks blocked on level-1 rcu_node (CPUs "
     "0-15):\n P2210\n P2214\n\n\t(detected by 5, t=21002 jiffies, g=9, c=8, q=301)",
     "other rcu_preempt by=5 pid=2210 pid=2214 t=21002 g=9 q=301"},
    {"4.16",
     "INFO: rcu_sched self-detected stall on CPU\n\t1-....: (20999 ticks this GP) "
     "idle=2de/1/4611686018427387906 softirq=7/7 fqs=5249 \n\t (t=21000 jiffies g=-12 c=-13 q=0)",
     "self rcu_sched cpu=1 fqs=5249 t=21000 g=-12 q=0"},
    {"4.4",
     "INFO: rcu_tasks detected stalls on tasks:\nffff8800b9a31c00: .. nvcsw: 4/4 holdout: 1 "
     "idle_cpu: -1/2\nspinner         R  running task        0  3120   3004 0x00000008",
     "tasks rcu_tasks pid=3120"},
    {"5.10", "INFO: rcu_tasks_trace detected stalls on tasks:\nP640: ... nesting: 1N cpu: 0",
     "tasks rcu_tasks_trace pid=640"},
};

std::string top_of(std::string_view dump) {
  const Log log =
      log_of(std::string("INFO: rcu_sched self-detected stall on CPU { 0}  (t=2100 jiffies)\n")
                 .append(dump));
  return read_stack(log.warnings.at(0).stacks.at(0)).top;
}

}  // namespace

TEST_CASE("the layouts since 2.6.31 are read, however mangled") {
  for (const Sample& sample : historic_layouts) {
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
      const std::string text = seed == 0 ? sample.text : mangled(sample.text, seed);
      CAPTURE(sample.era, seed, text);
      REQUIRE(digest_of(text) == sample.digest);
    }
  }
}

TEST_CASE("two CPUs that print at once each keep their own fields") {
  CHECK(digest_of("INFO: rcu_sched self-detected stall on CPU\n"
                  "INFO: rcu_sched detected stalls on CPUs/tasks:\n"
                  "\t2-...: (5250 ticks this GP) idle=b/140000000000001/0 softirq=4/4 fqs=2600 \n"
                  "\t2-...: (5250 ticks this GP) idle=b/140000000000001/0 softirq=4/4 fqs=2600 \n"
                  "\t (t=5250 jiffies g=8 c=7 q=3)\n"
                  "\t(detected by 0, t=5252 jiffies, g=8, c=7, q=4)\n") ==
        "self rcu_sched cpu=2 fqs=2600 t=5250 g=8 q=3; other rcu_sched by=0 cpu=2 fqs=2600 t=5252 "
        "g=8 q=4");
  CHECK(digest_of("[ 9.000001][ C1] INFO: rcu_sched self-detected stall on CPU\n"
                  "[ 9.000002][ C5] INFO: rcu_bh self-detected stall on CPU\n"
                  "[ 9.000003][ C1] \t1-...: (1 GPs behind) idle=b/2/0 softirq=4/4 fqs=11\n"
                  "[ 9.000004][ C1] \t (t=2100 jiffies g=8 c=7 q=3)\n"
                  "[ 9.000005][ C5] \t5-...: (1 GPs behind) idle=b/2/0 softirq=4/4 fqs=55\n") ==
        "self rcu_sched cpu=1 fqs=11 t=2100 g=8 q=3; self rcu_bh cpu=5 fqs=55");
}

TEST_CASE("a log is read from one long line, from JSON and from a web page") {
  const std::string expected = "other rcu_sched by=1 cpu=3 fqs=9 t=5252 g=5 q=2";
  CHECK(digest_of("[ 30.000001] rcu: INFO: rcu_sched detected stalls on CPUs/tasks: [ 30.000002] "
                  "rcu: 3-...0: (1 GPs behind) "
                  "idle=2/1/0x4000000000000000 softirq=1/1 fqs=9 [ 30.000003] (detected by 1, "
                  "t=5252 jiffies, g=5, q=2)") == expected);
  CHECK(
      digest_of(
          R"({"MESSAGE":"rcu: INFO: rcu_sched detected stalls on CPUs/tasks:","PRIORITY":"3"})"
          "\n"
          R"({"MESSAGE":"rcu: \t3-...0: (1 GPs behind) idle=2/1/0x4000000000000000 softirq=1/1 fqs=9 "})"
          "\n"
          R"x({"MESSAGE":"\t(detected by 1, t=5252 jiffies, g=5, q=2)"})x") == expected);
  CHECK(digest_of("&gt; rcu: INFO: rcu_sched detected stalls on CPUs/tasks:<br>&gt; "
                  "rcu:&nbsp;3-\u20260: (1 GPs behind) "
                  "idle=2/1/0x4000000000000000 softirq=1/1 fqs=9<br>&gt; (detected by 1, t=5252 "
                  "jiffies, g=5, q=2)") == expected);
}

TEST_CASE("talk of a stall is no warning") {
  CHECK(digest_of("Subject: Re: INFO: rcu_sched self-detected stall on CPU\n"
                  "I saw rcu_preempt detected stalls on CPUs/tasks: again today.\n"
                  "INFO: rcu detected stall in sys_read\n"
                  "rcu: \tRCU CPU stall warnings timeout set to 100 (rcu_cpu_stall_timeout).\n")
            .empty());
}

TEST_CASE("the tail of a warning counts only if there is no whole one") {
  const std::string tail = "\t(detected by 1, t=5252 jiffies, g=5, q=2)\n";
  CHECK(digest_of(tail) == "other  by=1 t=5252 g=5 q=2");
  CHECK(digest_of(tail + "INFO: RCU detected CPU 1 stall (t=1000 jiffies)\n") ==
        "self RCU cpu=1 t=1000");
}

TEST_CASE("a warning deep in a long log is found, with its boot's version and its line") {
  std::string filler;
  for (int i = 0; i < 5000; ++i) filler += "installing package\n";
  const Log log =
      log_of("Linux version 5.15.1\n" + filler + "Linux version 6.1.7-rt5 (gcc) #1\n" + filler +
             "INFO: rcu_sched self-detected stall on CPU { 1}  (t=2100 jiffies)\n" + filler +
             "Linux version 6.8.0\n");
  REQUIRE(log.warnings.size() == 1);
  CHECK(log.warnings[0].line == 10'003);
  CHECK(log.boot.release == "6.1.7-rt5");
}

TEST_CASE("the top of a stack is found past the dump and the interrupt, on every architecture") {
  CHECK(top_of("Call Trace:\n <IRQ>  [<ffffffff810a>] dump_stack+0x19/0x1b\n [<ffffffff810b>] ? "
               "stale+0x1/0x2\n"
               " [<ffffffff810c>] rcu_check_callbacks+0x44/0x73\n [<ffffffff810d>] "
               "apic_timer_interrupt+0x6d/0x80\n"
               " <EOI>  [<ffffffff810e>] scan_table.isra.3+0x20/0x90 [demo]\n") == "scan_table");
  CHECK(top_of("Call trace:\n dump_backtrace+0x0/0x1\n rcu_sched_clock_irq+0x1/0x2\n "
               "gic_handle_irq+0x1/0x2\n"
               " el1h_64_irq_handler+0x1/0x2\n el1h_64_irq+0x1/0x2\n scan_table+0x1/0x2\n") ==
        "scan_table");
  CHECK(top_of("[<c010>] (unwind_backtrace) from [<c011>] (show_stack+0x10/0x14)\n[<c012>] "
               "(gic_handle_irq) from [<c013>] (__irq_svc+0x6c/0x90)\n"
               "Exception stack(0xc1 to 0xc2)\n[<c013>] (__irq_svc) from [<c014>] "
               "(scan_table+0x8/0x40)\n"
               "[<c014>] (scan_table) from [<c015>] (worker+0x8/0x40)\n") == "scan_table");
  CHECK(top_of("Call Trace:\n[c0000001] [c0000002] dump_stack+0xb0/0xf0 (unreliable)\n[c0000003] "
               "[c0000004] rcu_dump_cpu_stacks+0x1/0x2\n"
               "[c0000005] [c0000006] decrementer_common+0x1/0x2\n--- interrupt: 901 at "
               "scan_table+0x30/0x90\n    LR = worker+0x1/0x2\n") == "scan_table");
  CHECK(top_of("CPU: 0 PID: 9 Comm: w Not tainted 6.6.0 #1\nepc : scan_table+0x12/0x40\n ra : "
               "worker+0x1/0x2\n") == "scan_table");
  CHECK(top_of("RIP: 0010:check_kcov_mode kernel/kcov.c:163 [inline]\nRIP: "
               "0010:__sanitizer_cov_trace_pc+0x7/0x60 kernel/kcov.c:197\n"
               "Call Trace:\n scan_table drivers/demo.c:12 [inline]\n worker+0x1/0x2 "
               "drivers/demo.c:40\n") == "scan_table");
}

}  // namespace rcusim::diagnose
