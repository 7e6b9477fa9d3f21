#include "sim/check/findings.hpp"

#include <fmt/core.h>

#include "sim/scenario/wording.hpp"

namespace rcusim::check {

std::string instant(Nanos t) {
  return fmt::format("{}.{:06} ms", t.count / 1'000'000, t.count % 1'000'000);
}

void Findings::note(const Scope& scope, const event::GracePeriod& step) {
  latest_[scope] = {step.gp_seq, step.what == "end"};
}

std::string Findings::describe_period(const Scope& scope) {
  const Latest& latest = latest_[scope];
  const std::string of_domain =
      scope.domain.text().empty() ? "" : " of srcu_struct " + in_quotes(scope.domain.text());
  if (!latest.gp_seq) {
    if (scope.flavor == Flavor::tasks) return "under Tasks RCU";
    if (scope.flavor == Flavor::srcu && of_domain.empty()) return "under SRCU";
    return "before the first grace period" + of_domain;
  }
  const std::string_view name =
      of_domain.empty() ? flavor_names[static_cast<std::size_t>(scope.flavor)] : "";
  return fmt::format("{} {}{}grace period {}{}", latest.ended ? "after" : "during", name,
                     name.empty() ? "" : " ", *latest.gp_seq, of_domain);
}

void Findings::add(std::string_view kind, Nanos t, CpuId cpu, const Scope& scope,
                   const std::string& story) {
  constexpr std::size_t most = 8;
  if (violations_.size() == most) return;
  violations_.push_back(
      {std::string(kind), t,
       fmt::format("at {} on CPU {}, {}: {}", instant(t), cpu, describe_period(scope), story)});
  if (violations_.size() == 1) on_first_();
}

}  // namespace rcusim::check
