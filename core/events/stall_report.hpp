// The facts of a stall warning. The core gathers them, sim/stats prints them, and sim/diagnose
// reads them back from a log. What only some versions print is optional.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/events/fields.hpp"

namespace rcusim {

/// How a version arranges the same facts. The defaults are those of Linux 5.4.
struct StallLayout {
  bool oom_caution = false;
  bool tasks_last = false;          ///< A leaf's blocked tasks follow its CPUs.
  bool kthread_cpu_dump = false;    ///< It announces a dump of a starved kthread's CPU.
  bool exp_debug_label = false;     ///< The expedited list of nodes is labelled as debugging.
  bool trim_cpu_line = false;       ///< No space ends a CPU's line.
  bool wide_idle = false;           ///< `idle=` has four digits.
  bool summary_prefix = false;      ///< The line with `t=` starts with `rcu:`.
  bool dump_stops = false;          ///< It says so if the grace period ends before the dumps.
  bool without_lazy_flags = false;  ///< FAST_NO_HZ's fields say nothing of lazy callbacks.
};

/// The fields that an old or damaged log may lack.
enum class StallField : std::uint8_t {
  // Of a report.
  age,
  gp_seq,
  callbacks,
  root_mask,
  kthread_activity,  ///< `now` and `last_activity`, from "All QSes seen".
  next_fqs,
  kthread_state,
  kthread_cpu,
  // Of a CPU.
  hotplug,
  probe,
  lag,
  idle,
  softirqs,
  scans,
};

/// The simulator knows every field. A reader starts from none().
class StallFields {
 public:
  static StallFields none() {
    StallFields fields;
    fields.absent_ = ~0U;
    return fields;
  }
  bool has(StallField field) const { return (absent_ & bit(field)) == 0; }
  void add(StallField field) { absent_ &= ~bit(field); }
  void remove(StallField field) { absent_ |= bit(field); }

 private:
  static unsigned bit(StallField field) { return 1U << static_cast<unsigned>(field); }

  unsigned absent_ = 0;
};

struct StallReport {
  /// What a CPU has done since half the timeout.
  struct CpuTime {
    std::int64_t hardirqs = 0;
    std::int64_t softirqs = 0;
    std::int64_t switches = 0;
    std::int64_t hardirq_ms = 0;
    std::int64_t softirq_ms = 0;
    std::int64_t system_ms = 0;
    std::int64_t window_ms = 0;
  };

  struct Cpu {
    CpuId cpu = 0;
    bool online = false;
    bool in_init_mask = false;  ///< qsmaskinit, or expmaskinit if expedited.
    bool in_next_mask = false;
    bool probe_pending = false;   ///< The irq-work probe has not run: interrupts are off.
    std::uint64_t probe_age = 0;  ///< In grace periods.
    std::uint64_t gps_behind = 0;
    std::int64_t ticks_this_gp = 0;
    std::int64_t dynticks = 0;
    std::int64_t nesting = 0;
    std::int64_t nmi_nesting = 0;
    std::int64_t softirqs_at_start = 0;
    std::int64_t softirqs = 0;
    std::int64_t scans = 0;
    struct FastNoHz {
      Jiffies last_accelerate = 0;
      bool all_lazy = false;
      bool only_lazy_now = false;
    };
    std::optional<FastNoHz> fast_no_hz;
    bool false_positive = false;  ///< It is idle, and the kthread that would notice is starved.
    std::optional<Jiffies> rcuc_starved;
    std::optional<CpuTime> cputime;
    std::optional<bool> exp_deferred;  ///< The expedited IPI has run and left a request.
    StallFields known;
  };

  struct Holdout {
    std::int32_t pid = 0;
    std::string name;
    CpuId cpu = 0;
    std::int64_t nvcsw = 0;
    bool nohz_full = false;
    CpuId idle_cpu = no_cpu;
    /// A running task is not inspected.
    struct Reader {
      std::int32_t nesting = 0;
      bool blocked = false;
      bool need_qs = false;
      bool exp_hint = false;
      bool listed = false;
    };
    std::optional<Reader> reader;
  };

  /// A node that is still waiting, with the CPUs and tasks that it waits for if it is a leaf.
  struct Node {
    int level = 0;
    CpuId grplo = 0;
    CpuId grphi = 0;
    Mask mask = 0;
    std::vector<Cpu> cpus;
    std::vector<Holdout> tasks;
  };

  struct Kthread {
    Jiffies last_activity = 0;
    bool starved = false;
    int gp_flags = 0;
    int gp_state = 0;
    bool runnable = false;
    CpuId cpu = 0;
    /// In a log, time has passed between the lines, so this need not be `now - last_activity`.
    std::optional<Jiffies> starved_for;
    bool cpu_offline = false;
    bool cpu_dumped = false;
  };

  /// The kthread is still asleep, long after its scan was due.
  struct LateTimer {
    Jiffies overdue = 0;
    CpuId cpu = no_cpu;
    std::int64_t timer_softirqs = 0;
  };

  Jiffies starved_jiffies() const {
    return kthread.starved_for.value_or(now - kthread.last_activity);
  }

  Tag kind;  ///< self, other, expedited, tasks, tasks_notice or kick.
  std::string_view rcu_name;
  GpSeq gp_seq = 0;
  Jiffies now = 0;
  Jiffies age = 0;
  std::int64_t callbacks = 0;
  std::vector<Node> nodes;
  Mask root_mask = 0;
  bool root_has_tasks = false;
  bool ended_meanwhile = false;
  Jiffies jiffies_till_next_fqs = 0;
  Kthread kthread;
  std::optional<CpuId> detected_by;  ///< Of the kind `other`.
  std::optional<std::int64_t> online_cpus;
  std::optional<LateTimer> late_timer;
  StallLayout layout;
  StallFields known;
};

}  // namespace rcusim
