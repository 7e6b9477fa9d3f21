// Bits that cleared without a report, and whether hotplug accounts for them.
#pragma once

#include <array>
#include <map>
#include <unordered_map>

#include "sim/check/audit/findings.hpp"

namespace rcusim::audit {

/// A kernel's tracepoints are silent on a CPU that is going offline or coming up. Only later events
/// tell whether that is why a report is missing, so each case stays open until they do.
class Silences {
 public:
  explicit Silences(Result& result) : result_(result) {}

  /// At `place`, `cpu`'s bit for grace period `seq` turned out to be clear. It was last seen set on
  /// line `since`.
  void open(CpuId cpu, GpSeq seq, std::int64_t since, Place place);
  /// A breach has shown what was really wrong with this grace period.
  void withdraw(GpSeq seq);

  void saw_event(Place place);
  /// The scan found the CPU idle, and so reports for it.
  void saw_idle(CpuId cpu, GpSeq seq) { found_idle_[cpu] = seq; }
  void saw_start(Place place) {
    onlines_ = {0, onlines_[0], onlines_[1]};
    starts_ = {place.line, starts_[0], starts_[1]};
  }
  void saw_expedited(Place place) { last_expedited_ = place.line; }
  /// The kernel's `cpuonl` does not say which CPU comes up.
  void saw_online(Place place) {
    ++onlines_[0];
    last_online_ = place.line;
  }
  void saw_leaf_init(CpuId grplo, CpuId grphi, Mask qsmask, Place place);

  /// No more will be heard, because the record ends or has a hole.
  void close_all();

 private:
  struct Case {
    GpSeq seq = 0;
    Place place;
    bool found_idle = false;
    bool heard_from = false;  ///< At `place` or later.
    bool was_away = false;    ///< Silent when its bit cleared, in a stretch with a `cpuonl`.
    int later_inits = 0;      ///< That waited for the CPU all the same.
  };
  struct Heard {
    std::int64_t last = 0;
    std::int64_t after_online = 0;  ///< Its latest event that was its first since a `cpuonl`.
  };

  /// Gives a verdict, unless the CPU is silent still and nothing explains that yet.
  bool settle(CpuId cpu, const Case& open);
  /// Takes one `cpuonl` as the excuse, if the CPU can have been the one that came up.
  bool use_online(CpuId cpu, const Case& open);
  void excuse(CpuId cpu, const Case& open, std::string_view reason);
  void convict(CpuId cpu, const Case& open, std::string_view reason);

  Result& result_;
  std::multimap<CpuId, Case> cases_;
  std::unordered_map<CpuId, Heard> heard_;
  std::int64_t last_online_ = 0;
  std::unordered_map<CpuId, GpSeq> found_idle_;
  /// Those not yet used as an excuse: in this grace period, and in each of the two before it.
  std::array<std::int64_t, 3> onlines_{};
  std::array<std::int64_t, 3> starts_{};  ///< The lines on which those three began.
  std::int64_t last_expedited_ = 0;
};

}  // namespace rcusim::audit
