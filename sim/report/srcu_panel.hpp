// What the page shows of SRCU.
#pragma once

#include <map>

#include "sim/explain/explanation.hpp"
#include "sim/report/timeline.hpp"

namespace rcusim::report {

/// A sample of each srcu_struct's grace periods, with their explanations.
class SrcuPanel {
 public:
  void add(const explain::Explanation& period);

  /// `[{domain, whole_count, periods}]`
  trace::Json json() const;
  /// Adds a sentence for each way in which this is a summary.
  void tell_omissions(std::vector<std::string>& sentences) const;

 private:
  static constexpr std::size_t max_domains = 8;
  static constexpr std::size_t periods_of_each = 256;

  struct Domain {
    Timeline timeline{periods_of_each};
    std::int64_t whole_count = 0;
  };

  std::map<std::string, Domain> domains_;
  bool more_domains_ = false;
};

}  // namespace rcusim::report
