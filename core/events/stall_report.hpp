// The facts of a stall warning. The core gathers them; text is made elsewhere.
#pragma once

#include <optional>
#include <string>

#include "core/events/fields.hpp"

namespace rcusim {

struct StallReport {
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
  };

  struct Holdout {
    std::int32_t pid = 0;
    std::string name;
    CpuId cpu = 0;
    std::int64_t nvcsw = 0;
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
  };

  Tag kind;  ///< self, other, expedited, tasks or kick.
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
};

}  // namespace rcusim
