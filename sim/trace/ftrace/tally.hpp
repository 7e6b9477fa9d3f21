// As much of a run's summary as a kernel's recording can tell.
#pragma once

#include <array>
#include <string>

#include "sim/stats/histogram.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::trace::ftrace {

class Tally {
 public:
  explicit Tally(const Header& header) : header_(header) {}

  void add(const Record& record);

  std::int64_t grace_periods() const { return durations_.distribution().count; }
  /// The keys are those of a run's summary. What cannot be known is left out.
  std::string summary_json() const;

 private:
  struct Started {
    Nanos t;
    GpSeq gp_seq = 0;
  };

  void add_grace_period(const Record& record, const event::GracePeriod& step);

  const Header& header_;
  std::array<std::optional<Started>, flavor_names.size()> started_;
  Histogram durations_;
  std::array<std::int64_t, kind_count> counts_{};
  std::int64_t events_ = 0;
  std::int64_t scans_ = 0;
  std::int64_t expedited_ = 0;
  Nanos first_;
  Nanos last_;
};

}  // namespace rcusim::trace::ftrace
