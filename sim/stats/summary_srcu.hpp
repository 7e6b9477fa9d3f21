// SRCU's figures, for each srcu_struct and for all together.
#pragma once

#include <string>
#include <unordered_map>

#include "core/events/event.hpp"
#include "sim/stats/histogram.hpp"

namespace rcusim {

class SrcuStatistics {
 public:
  /// The record's flavor must be SRCU.
  void on_event(const Record& record);
  SrcuSummary summary() const;

 private:
  struct Tally {
    SrcuFigures counts;
    Histogram durations;
    Histogram scans;
    Histogram lock_waits;

    SrcuFigures figures() const;
  };

  struct Domain {
    std::string name;
    Tally tally;
    Nanos started;
    bool expedited = false;
    bool summing = false;  ///< A sum that can be timed is under way.
    Nanos sum_began;
  };

  void on_step(Domain& domain, Nanos now, const Tag& step);
  /// Applies `change` to the domain's tally and to the total.
  void count(Domain& domain, const auto& change) {
    change(domain.tally);
    change(total_);
  }

  Tally total_;
  std::unordered_map<std::uint64_t, Domain> domains_;  ///< By the hash of the name.
};

}  // namespace rcusim
