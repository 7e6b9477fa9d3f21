// Why one grace period took as long as it did.
#pragma once

#include <vector>

#include "sim/explain/activity.hpp"

namespace rcusim::explain {

struct Phase {
  std::string_view name;  ///< Such as init, wait or cleanup.
  std::string_view meaning;
  Nanos duration;
};

/// Who cleared the holdout's bit: its own CPU, the scan, the end of a blocked reader, another CPU.
enum class Reporter : std::uint8_t { none, itself, scan, unlock, other };
inline constexpr std::array<std::string_view, 5> reporter_names{"none", "itself", "scan", "unlock",
                                                                "other"};

/// A CPU or a blocked reader that a grace period waited for. Instants are the trace's own.
struct Holdout {
  /// What it was mostly doing, and the longest spell of that within the wait.
  Stretch doing;
  /// How the wait was spent, where the trace shows it. Sections nest, so these may overlap.
  std::vector<std::pair<Activity, Nanos>> time_in;
  std::optional<Nanos> noticed;    ///< `cpustart`
  std::optional<Nanos> quiescent;  ///< `cpuqs`
  std::optional<Nanos> reported;
  Reporter reporter = Reporter::none;
  int reported_with = 0;  ///< Other CPUs in the same report.
  int srcu_scan = 0;      ///< Which of its two scans an SRCU reader held up; otherwise 0.
};

/// One quiescent-state report.
struct Hop {
  Nanos t;
  CpuId cpu = no_cpu;  ///< Where it ran.
  int level = 0;
  CpuId grplo = 0;
  CpuId grphi = 0;
  Mask mask = 0;
};

struct Explanation {
  static constexpr int max_waiting = 8;

  Flavor flavor = Flavor::main;
  bool expedited = false;
  GpSeq gp_seq = 0;
  Nanos start;
  Nanos end;
  bool began = true;  ///< The trace shows its start. If not, `start` is the first sign of it.
  bool ended = true;  ///< The same for its end.
  std::optional<Nanos> requested;

  std::vector<Phase> phases;  ///< In order. They add up to the duration.
  std::int64_t scans = 0;
  Nanos longest_sleep;  ///< Of the grace-period kthread, before a scan.
  std::int64_t stall_warnings = 0;

  std::optional<Holdout> last;
  std::vector<Hop> path;  ///< From the holdout's leaf to the root.
  /// Those that the trace never shows reporting: the first few, and how many there are.
  std::vector<Holdout> waiting;
  std::int64_t waiting_count = 0;

  std::vector<std::string> notes;  ///< What the trace could not tell, as sentences.
  std::string domain;              ///< The srcu_struct, if the flavor is SRCU.

  Nanos duration() const { return end - start; }
  bool whole() const { return began && ended; }
};

/// `grace period -1199`, `expedited SRCU grace period 5 of "kvm"`. Not yet safe for a terminal.
std::string title(const Explanation& explanation);

/// For people: several lines, safe for a terminal.
std::string to_text(const Explanation& explanation);

/// One JSON object on one line.
std::string to_json(const Explanation& explanation);

/// `CPU 3` or `task reader/3 on CPU 3`.
std::string who(const Holdout& holdout);

/// What the holdout was doing, as sentences. Instants are counted from `start`.
std::string story(const Holdout& holdout, Nanos start);

}  // namespace rcusim::explain
