// The draws that the generators of machines and loads share.
#pragma once

#include "sim/engine/random.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim::torture {

class Dice : public engine::Random {
 public:
  using Random::Random;

  CpuId cpu(std::int64_t cpus) { return static_cast<CpuId>(below(cpus)); }

  template <class Item>
  const Item& one_of(const std::vector<Item>& items) {
    return items[below(std::ssize(items))];
  }

  /// One to `most` of the CPUs.
  CpuList some_cpus(std::int64_t cpus, std::int64_t most) {
    CpuList chosen;
    std::int64_t wanted = between(1, std::min(cpus, most));
    for (CpuId id = 0; wanted > 0; ++id) {
      if (below(cpus - id) >= wanted) continue;
      chosen.push_back(id);
      --wanted;
    }
    return chosen;
  }

  /// In whole microseconds, so that a saved scenario is easy to read.
  Nanos time(Nanos low, Nanos high) {
    const std::int64_t least = std::max<std::int64_t>(1, low / microseconds(1));
    return microseconds(log_between(least, std::max(least, high / microseconds(1))));
  }

  /// Its mean is between the bounds.
  Duration duration(Nanos low, Nanos high) {
    const Nanos mean = time(low, high);
    if (one_in(4)) return {Duration::Shape::fixed, mean};
    return {Duration::Shape::uniform, {}, mean * 2};
  }
};

/// Adds tasks and interrupts that suit the machine and kernel of `scenario`, and its duration.
void add_load(Scenario& scenario, Dice& dice);

/// Now and then adds a pause, a lost timer or a storm of interrupts to a load.
void add_troubles(Scenario& scenario, Dice& dice);

}  // namespace rcusim::torture
