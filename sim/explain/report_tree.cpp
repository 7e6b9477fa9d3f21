#include "sim/explain/report_tree.hpp"

#include <algorithm>

namespace rcusim::explain {

void ReportTree::initialize(const event::GracePeriodInit& init) {
  if (const auto index = index_of(init.level, init.grplo)) nodes_[*index] = {init.qsmask.value};
}

void ReportTree::report(const Record& record, const event::QuiescentStateReport& report,
                        bool in_scan) {
  if (const auto index = index_of(report.level, report.grplo)) {
    const Hop hop{record.t,     record.cpu,   report.level,
                  report.grplo, report.grphi, report.mask.value};
    nodes_[*index] = {report.qsmask.value, report.gp_tasks, hop, in_scan};
  }
}

std::vector<const ReportTree::Node*> ReportTree::last_climb() const {
  std::vector<const Node*> climb;
  for (std::optional<std::size_t> index = 0; index;) {
    const Node* node = find(*index);
    if (node == nullptr || !node->last || !node->quiet()) break;
    climb.push_back(node);
    index = child(*index, std::countr_zero(node->last->mask));
  }
  std::reverse(climb.begin(), climb.end());
  return climb;
}

CpuList ReportTree::waiting_cpus() const {
  CpuList cpus;
  std::vector<std::size_t> queue{0};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const std::size_t index = queue[next];
    const Node* node = find(index);
    if (node == nullptr) continue;
    const tree::NodeShape shape = geometry_.node(index);
    for_each_bit(node->qsmask, [&](int bit) {
      if (is_leaf(shape.level)) cpus.push_back(shape.grplo + bit);
      if (const auto below = child(index, bit)) queue.push_back(*below);
    });
  }
  return cpus;
}

std::optional<std::size_t> ReportTree::index_of(int level, CpuId grplo) const {
  if (level < 0 || level >= geometry_.levels() || grplo < 0) return std::nullopt;
  const std::size_t first = geometry_.first_node(level);
  const std::size_t rank = grplo / (geometry_.node(first).grphi + 1);
  if (rank >= geometry_.nodes_at(level)) return std::nullopt;
  return first + rank;
}

const ReportTree::Node* ReportTree::find(std::size_t index) const {
  const auto found = nodes_.find(index);
  return found != nodes_.end() ? &found->second : nullptr;
}

std::optional<std::size_t> ReportTree::child(std::size_t index, int bit) const {
  const int level = geometry_.node(index).level;
  if (is_leaf(level) || bit >= geometry_.spread(level)) return std::nullopt;
  const std::size_t rank = (index - geometry_.first_node(level)) * geometry_.spread(level) + bit;
  if (rank >= geometry_.nodes_at(level + 1)) return std::nullopt;
  return geometry_.first_node(level + 1) + rank;
}

}  // namespace rcusim::explain
