#include "sim/scenario/kernel/built_tree.hpp"

#include "core/tree/geometry.hpp"

namespace rcusim {

TreeSize TreeSize::of(std::int64_t cpus, std::int64_t fanout, std::int64_t fanout_leaf) {
  std::int64_t width = (cpus + fanout_leaf - 1) / fanout_leaf;
  TreeSize size{.nodes = width};
  while (width > 1) {
    width = (width + fanout - 1) / fanout;
    size = {size.levels + 1, size.nodes + width};
  }
  return size;
}

BuiltTree BuiltTree::of(const KernelConfig& kernel) {
  return {kernel.nr_cpus_built, kernel.fanout,
          kernel.fanout_leaf_built.value_or(kernel.fanout_leaf)};
}

bool BuiltTree::compiles() const { return !nr_cpus || room().levels <= tree::Geometry::max_levels; }

LeafFit BuiltTree::fit(std::int64_t possible_cpus, std::int64_t boot_leaf) const {
  const TreeSize wanted = TreeSize::of(possible_cpus, fanout, boot_leaf);
  if (wanted.levels > (nr_cpus ? room().levels : tree::Geometry::max_levels)) {
    return LeafFit::too_deep;
  }
  return nr_cpus && wanted.nodes > room().nodes ? LeafFit::overflows : LeafFit::fits;
}

std::optional<std::int64_t> BuiltTree::least_nr_cpus(std::int64_t possible_cpus,
                                                     std::int64_t boot_leaf) const {
  const auto enough = [&](std::int64_t cpus) {
    return BuiltTree{cpus, fanout, fanout_leaf}.fit(possible_cpus, boot_leaf) == LeafFit::fits;
  };
  std::int64_t low = possible_cpus;
  std::int64_t high = tree::Geometry::capacity(fanout, fanout_leaf);
  if (low > high || !enough(high)) return std::nullopt;
  while (low < high) {
    const std::int64_t middle = (low + high) / 2;
    if (enough(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

}  // namespace rcusim
