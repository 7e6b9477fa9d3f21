// The rcu_node tree as one grace period's events show it.
#pragma once

#include <bit>

#include "core/tree/geometry.hpp"
#include "sim/explain/explanation.hpp"

namespace rcusim::explain {

/// Remembers each node's mask and last report. Events of nodes that the geometry lacks are ignored.
class ReportTree {
 public:
  struct Node {
    Mask qsmask = 0;
    bool gp_tasks = false;
    std::optional<Hop> last;
    bool in_scan = false;  ///< The scan made the last report.

    bool quiet() const { return qsmask == 0 && !gp_tasks; }
  };

  explicit ReportTree(const tree::Geometry& geometry) : geometry_(geometry) {}

  void initialize(const event::GracePeriodInit& init);
  void report(const Record& record, const event::QuiescentStateReport& report, bool in_scan);

  bool is_leaf(int level) const { return level == geometry_.levels() - 1; }

  /// Once the root is quiet, the nodes that its last report came through, lowest first. It starts
  /// above the leaves if the trace lacks a report on the way.
  std::vector<const Node*> last_climb() const;

  /// The CPUs whose bits are still set all the way from the root, ascending.
  CpuList waiting_cpus() const;

 private:
  std::optional<std::size_t> index_of(int level, CpuId grplo) const;
  const Node* find(std::size_t index) const;
  std::optional<std::size_t> child(std::size_t index, int bit) const;

  tree::Geometry geometry_;
  std::unordered_map<std::size_t, Node> nodes_;
};

/// Calls `visit(position)` for each set bit, lowest first.
void for_each_bit(Mask mask, auto&& visit) {
  for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
}

}  // namespace rcusim::explain
