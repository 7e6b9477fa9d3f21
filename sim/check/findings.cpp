#include "sim/check/findings.hpp"

#include <fmt/core.h>

namespace rcusim::check {

std::string instant(Nanos t) {
  return fmt::format("{}.{:06} ms", t.count / 1'000'000, t.count % 1'000'000);
}

void Findings::note(Flavor flavor, const event::GracePeriod& step) {
  latest_[static_cast<std::size_t>(flavor)] = {step.gp_seq, step.what == "end"};
}

void Findings::add(std::string_view kind, Nanos t, CpuId cpu, Flavor flavor,
                   const std::string& story) {
  constexpr std::size_t most = 8;
  if (violations_.size() == most) return;
  const Latest& latest = latest_[static_cast<std::size_t>(flavor)];
  std::string period =
      flavor == Flavor::tasks ? "under Tasks RCU" : "before the first grace period";
  if (latest.gp_seq) {
    const std::string_view name = flavor_names[static_cast<std::size_t>(flavor)];
    period = fmt::format("{} {}{}grace period {}", latest.ended ? "after" : "during", name,
                         name.empty() ? "" : " ", *latest.gp_seq);
  }
  violations_.push_back({std::string(kind), t,
                         fmt::format("at {} on CPU {}, {}: {}", instant(t), cpu, period, story)});
  if (violations_.size() == 1) on_first_();
}

}  // namespace rcusim::check
