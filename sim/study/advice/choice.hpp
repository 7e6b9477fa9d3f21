// The settings that advice chooses between.
#pragma once

#include "core/tree/geometry.hpp"
#include "sim/scenario/scenario.hpp"
#include "sim/study/json_text.hpp"

namespace rcusim::study {

struct Choice {
  std::int64_t fanout = 0;
  std::int64_t fanout_leaf = 0;
  bool fanout_exact = false;
  bool skew_tick = false;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the generated comparison.
  friend auto operator<=>(const Choice&, const Choice&) = default;

  static Choice of(const KernelConfig& kernel);
  void apply_to(KernelConfig& kernel) const;
  tree::Geometry geometry(const MachineSpec& machine) const;

  /// As scenario keys.
  JsonFields keys() const;
  std::vector<std::string> kconfig_lines() const;
  /// Spells out the defaults too, so that it overrides whatever stands before it.
  std::string boot_line() const;
  std::string text() const;
};

/// Fanouts of 16 to 64, leaves of 8 to 64 and the scenario's own, exact and balanced, with and
/// without skewed ticks. One choice stands for all that build the same tree. The first is the
/// scenario's own.
std::vector<Choice> sensible_choices(const Scenario& scenario);

}  // namespace rcusim::study
