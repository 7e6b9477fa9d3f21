// One grace period in progress, and what its events have shown so far.
#pragma once

#include "sim/explain/cpu_ledger.hpp"
#include "sim/explain/phases.hpp"
#include "sim/explain/report_tree.hpp"

namespace rcusim::explain {

class Period {
 public:
  /// `opening` has the flavor, the number and the start. Classic RCU has no geometry.
  Period(Explanation opening, const std::optional<tree::Geometry>& geometry);

  GpSeq gp_seq() const { return facts_.gp_seq; }
  bool root_is_quiet() const { return reached_.root_quiet.has_value(); }
  Nanos last_seen() const { return last_seen_; }

  /// An event of this flavor. `open` is what every CPU and task is in the middle of.
  void see(const Record& record, const Stretches& open);
  /// A stretch has just ended.
  void credit(const Stretch& stretch, Nanos now);

  Explanation finish(Nanos end, bool ended, const Stretches& open) &&;

 private:
  void step(const Record& record, const event::GracePeriod& step);
  void report(const Record& record, const event::QuiescentStateReport& report,
              const Stretches& open);
  void blame_last_climb(const ReportTree& tree, const Stretches& open);
  void blame_cpus(const ReportTree::Node& leaf, const Hop& hop, const Stretches& open);
  void blame_classic_cpu(const Record& record, const Stretches& open);
  void went_offline(CpuId cpu, Nanos t);
  void list_waiting(const Stretches& open);
  void credit_open(const Stretches& open, CpuId first, CpuId last, Nanos now);

  Explanation facts_;
  Milestones reached_;
  Nanos last_seen_;
  CpuLedger ledger_;
  std::optional<ReportTree> tree_;

  std::optional<Nanos> asleep_since_;
  bool kthread_waited_ = false;
  bool overloaded_ = false;
  CpuId scanner_ = no_cpu;  ///< Where a scan is running.
  bool scanner_found_itself_ = false;
  /// The blocked reader that ended last on each CPU.
  std::unordered_map<CpuId, Stretch> unblocked_;
};

}  // namespace rcusim::explain
