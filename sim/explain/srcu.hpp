// The grace periods of one srcu_struct, and the readers that held them up.
#pragma once

#include <unordered_map>

#include "sim/explain/explanation.hpp"
#include "sim/trace/filter.hpp"

namespace rcusim::explain {

/// SRCU's readers report nothing: a work item sums their counters until it finds none left. So the
/// holdout is the last reader that a sum still counted, which a `blocking_task` event names.
class SrcuDomain {
 public:
  explicit SrcuDomain(const trace::Filter& filter) : filter_(filter) {}

  /// An event of this srcu_struct. Returns the grace period that it ends, if any.
  std::optional<Explanation> see(const Record& record);
  /// The grace period that is still in progress, if any.
  std::optional<Explanation> finish(Nanos now);

 private:
  struct Scan {
    std::optional<Nanos> began;
    std::optional<Nanos> drained;
    std::optional<Stretch> reader;  ///< The last that it counted.
    std::int32_t reader_pid = 0;
    bool busy = false;
  };
  struct Running {
    Explanation facts;
    std::array<Scan, 2> scans;
    std::size_t scan = 0;
    std::optional<Nanos> flipped;
    std::optional<Nanos> asleep_since;
    bool waited_for_rcu = false;
    bool spun = false;
  };

  void step(Running& period, Nanos t, Tag what);
  void leave_reader(const Record& record, TaskRef task);
  std::optional<Explanation> close(Nanos end, bool ended);
  void name_holdouts(Running& period) const;
  void add_notes(Running& period) const;

  trace::Filter filter_;
  std::optional<Running> running_;
  std::unordered_map<std::int32_t, Stretch> readers_;  ///< Each task's latest.
};

}  // namespace rcusim::explain
