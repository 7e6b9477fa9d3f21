// What a kernel log says about its stalls, as plain data.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/events/stall_report.hpp"

namespace rcusim::diagnose {

struct Frame {
  std::string function;
  bool reliable = true;      ///< The unwinder did not mark it with `?`.
  bool interrupted = false;  ///< From a register dump: the CPU was here when it was interrupted.
};

/// One backtrace, innermost frame first.
struct Stack {
  std::optional<CpuId> cpu;
  std::optional<std::int32_t> pid;
  std::string comm;
  char state = 0;     ///< The task's, such as R or D, if its line was printed.
  bool idle = false;  ///< The dump was skipped because the CPU was idling.
  bool of_kthread = false;
  std::optional<bool> irqs_on;  ///< In the first register dump.
  std::vector<Frame> frames;
};

struct Warning {
  StallReport report;
  std::int64_t line = 0;
  int boot = 0;  ///< How many times the kernel's banner came before it.
  bool has_heading = true;
  bool counts_whole_periods = false;  ///< It has `c=`, so `g=` steps by one and not by four.
  bool unsigned_gp_seq = false;       ///< `g=` was printed as a number of 2^63 or more.
  bool lists_tasks = false;           ///< It has "Tasks blocked", whether or not a pid follows.
  std::optional<Nanos> time;
  std::optional<Nanos> time_of_day;
  std::optional<Nanos> starvation_time;          ///< Of that line, which may come seconds later.
  std::vector<StallReport::Node> waiting_nodes;  ///< An expedited warning's second line.
  std::vector<Stack> stacks;

  bool is_normal() const { return report.kind == "self" || report.kind == "other"; }
  std::optional<Jiffies> age() const {
    return report.known.has(StallField::age) ? std::optional(report.age) : std::nullopt;
  }
};

/// Another message near a warning that bears on its cause.
struct Clue {
  enum class Kind : std::uint8_t {
    hard_lockup,
    soft_lockup,
    message_flood,
    unhandled_irq,
    slow_timer_interrupt,
    reader_misuse,
    rt_throttling,
    clock_trouble,
    resumed,
    silence,  ///< The timestamps leap.
  };

  Kind kind = Kind::hard_lockup;
  std::int64_t line = 0;
  std::optional<Nanos> time;
  std::optional<CpuId> cpu;
  Nanos length;  ///< Of a silence.
};

/// Of the boot in which the first warning came.
struct BootFacts {
  std::optional<std::string> release;
  std::optional<std::string> cmdline;
  std::optional<std::int64_t> possible_cpus;
  std::optional<double> hz;  ///< From the delay loop's calibration, and so only about right.
};

struct Log {
  BootFacts boot;
  std::vector<Warning> warnings;
  std::int64_t omitted_warnings = 0;  ///< Past the limit: counted, but not kept.
  std::vector<Clue> clues;
};

/// In the order printed.
std::vector<const StallReport::Cpu*> named_cpus(const StallReport& report);
std::vector<const StallReport::Holdout*> named_tasks(const StallReport& report);

/// Reads a log of any size in bounded memory. `-` is standard input. Throws InputError only if the
/// file cannot be read as text.
Log read_log(const std::string& path);

/// What read_log() keeps, which bounds its memory.
namespace kept {
inline constexpr std::size_t warnings = 10'000;
inline constexpr std::size_t cpus_and_tasks = 100'000;
inline constexpr std::size_t stacks = 1'000;
inline constexpr std::size_t frames = 80;
inline constexpr std::size_t clues = 2'000;
}  // namespace kept

}  // namespace rcusim::diagnose
