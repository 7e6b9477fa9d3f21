// One expedited grace period in progress.
#pragma once

#include "sim/explain/explanation.hpp"

namespace rcusim::explain {

/// No event shows a report to an expedited grace period. It waits only for the sections that were
/// open when it chose its CPUs, though, so the holdout is the last of those to end.
class ExpeditedPeriod {
 public:
  ExpeditedPeriod(const Record& start, GpSeq gp_seq);

  void step(Nanos t, Tag what);
  /// A stretch has just ended.
  void credit(const Stretch& stretch);

  Explanation finish(Nanos end, bool ended, const Stretches& open) &&;

 private:
  bool waits_for(const Stretch& stretch) const;

  Explanation facts_;
  std::optional<Nanos> selecting_;
  std::optional<Nanos> waiting_;
};

}  // namespace rcusim::explain
