// Draws the readers and updates that a seed's kernel has. Times are in jiffies, since races turn on
// ticks.
#pragma once

#include "core/versions/behaviours.hpp"
#include "sim/study/torture/dice.hpp"

namespace rcusim::torture {

using Steps = std::vector<Step>;

inline Step bare(StepKind kind) { return {.kind = kind}; }
inline void append(Steps& steps, const Steps& more) {
  steps.insert(steps.end(), more.begin(), more.end());
}

class StepMaker {
 public:
  StepMaker(const Scenario& scenario, Dice& dice);

  Step timed(StepKind kind, Nanos low, Nanos high);
  /// Every loop has one, which bounds the work in a seed and keeps priorities from starving it.
  Step pause(std::int64_t jiffies);
  StepKind section_kind();
  /// Nested or overlapping sections.
  Steps reader();
  /// Allowed in a handler and with interrupts off.
  Step callbacks();
  Steps update();
  Steps polled_update();
  Steps tasks_update();
  /// Frees more pointers than a page holds, now and then under memory pressure.
  Steps mass_free();
  /// Offloads or deoffloads some of these CPUs; nothing if the kernel cannot.
  Steps toggle_offloading(const CpuList& cpus);
  /// Usually nothing.
  Steps move();

 private:
  Step work() { return timed(StepKind::kernel, jiffy_ / 200, jiffy_ * 8); }
  Step section(int depth, bool irqs_off);
  Steps overlapping_sections();
  Steps barrier();
  bool has(StepKind kind) const;
  /// One of those that the kernel has; it must have the first.
  StepKind any_of(std::initializer_list<StepKind> kinds);

  const KernelConfig& kernel_;
  Behaviours behaviours_;
  Dice& dice_;
  std::int64_t cpus_;
  Nanos jiffy_;
};

}  // namespace rcusim::torture
