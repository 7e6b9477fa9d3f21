// What the page shows of one flavor of RCU.
#pragma once

#include <unordered_set>

#include "sim/explain/explanation.hpp"
#include "sim/report/episode.hpp"
#include "sim/report/episode_store.hpp"
#include "sim/report/report_times.hpp"
#include "sim/report/timeline.hpp"
#include "sim/report/trace_data.hpp"

namespace rcusim::report {

class Lane {
 public:
  Lane(Flavor flavor, const trace::Shape& shape, const TraceOptions& options);

  void see(const Record& record);
  /// A grace period is over, and with it an episode.
  void add(const explain::Explanation& explanation);
  /// The events after the last grace period make one more episode.
  void finish();

  trace::Json json() const;
  /// Adds a sentence for each way in which this lane is a summary.
  void tell_omissions(std::vector<std::string>& sentences) const;

 private:
  std::string_view name_;
  std::optional<GpSeq> wanted_;
  int leaf_level_ = 0;
  std::int64_t whole_count_ = 0;
  std::unordered_set<CpuId> unblocked_on_;  ///< Where a blocked reader has just ended.
  ReportTimes report_times_;
  Timeline timeline_;
  EpisodeRecorder recorder_;
  EpisodeStore episodes_;
};

}  // namespace rcusim::report
