#include "sim/report/srcu_panel.hpp"

#include <fmt/core.h>

#include "sim/scenario/wording.hpp"

namespace rcusim::report {

void SrcuPanel::add(const explain::Explanation& period) {
  if (domains_.size() == max_domains && !domains_.contains(period.domain)) {
    more_domains_ = true;
    return;
  }
  Domain& domain = domains_[period.domain];
  domain.timeline.add(period.duration(), {explain::to_json(period)});
  if (period.whole()) ++domain.whole_count;
}

trace::Json SrcuPanel::json() const {
  return trace::json_array(domains_, [](const auto& entry) {
    return trace::json_object({{"domain", entry.first},
                               {"whole_count", entry.second.whole_count},
                               {"periods", entry.second.timeline.json()}});
  });
}

void SrcuPanel::tell_omissions(std::vector<std::string>& sentences) const {
  for (const auto& [name, domain] : domains_) {
    if (domain.timeline.stride() == 1) continue;
    sentences.push_back(
        fmt::format("Of the SRCU grace periods of {}, the timeline shows the longest of every {}.",
                    in_quotes(name), domain.timeline.stride()));
  }
  if (!more_domains_) return;
  sentences.push_back(
      fmt::format("Only {} srcu_structs have a timeline. The histograms count all.", max_domains));
}

}  // namespace rcusim::report
