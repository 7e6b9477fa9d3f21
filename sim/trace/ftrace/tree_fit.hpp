// Works out a kernel's tree from the nodes that its events name.
#pragma once

#include <array>
#include <map>
#include <utility>

#include "sim/trace/header.hpp"

namespace rcusim::trace::ftrace {

class TreeFit {
 public:
  void saw_node(int level, CpuId grplo, CpuId grphi);
  void saw_mask(int level, Mask mask);

  /// The tree that accounts for the most events, so that a damaged line is left for an audit to
  /// find. `cpus` is how many the recording shows at work.
  Shape shape(CpuId cpus, std::int64_t word_bits) const;

 private:
  CpuId possible_cpus(CpuId cpus) const;
  std::vector<CpuId> sizes_to_try(CpuId cpus) const;
  std::int64_t fit_size(CpuId possible, std::int64_t best, Shape& shape) const;
  std::int64_t score(const tree::Geometry& geometry) const;

  /// For each level, how often each range of CPUs was named.
  std::array<std::map<std::pair<CpuId, CpuId>, std::int64_t>, tree::Geometry::max_levels> seen_;
  std::array<Mask, tree::Geometry::max_levels> masks_{};  ///< Every bit seen at each level.
  CpuId highest_cpu_ = 0;
};

}  // namespace rcusim::trace::ftrace
