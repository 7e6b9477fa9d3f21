#include "sim/check/audit/tree_replay.hpp"

#include <fmt/core.h>

#include <bit>

#include "sim/io/text.hpp"
#include "sim/trace/node_index.hpp"

namespace rcusim::audit {

TreeReplay::TreeReplay(const tree::Geometry& geometry, const trace::Filter& filter,
                       Silences* silences)
    : geometry_(geometry),
      first_leaf_(geometry.first_node(geometry.levels() - 1)),
      has_inits_(filter.has_all(kinds_of<event::GracePeriodInit>)),
      has_reports_(filter.has_all(kinds_of<event::QuiescentStateReport>)),
      has_readers_(filter.has_all(kinds_of<event::PreemptTask, event::UnlockPreemptedTask>)),
      silences_(silences),
      nodes_(geometry.nodes()) {}

void TreeReplay::begin(GpSeq seq, std::optional<Place> start) {
  ++round_;
  seq_ = seq;
  start_ = start;
  inits_ = 0;
  silenced_.clear();
}

void TreeReplay::init(const event::GracePeriodInit& e, Place place) {
  const Mask qsmask = e.qsmask.value;
  const std::size_t index = locate(e, qsmask, place);
  if (known(index)) {
    breach("init", place, name(index) + " is initialized again", nodes_[index].line);
  }
  if (start_ && index != inits_) {
    breach("init", place, fmt::format("{} is initialized before {}", name(index), name(inits_)));
  }
  const bool awaited = awaited_by_parent(index, qsmask, place);
  ++inits_;
  Node& node = nodes_[index] = {.round = round_, .line = place.line};
  node.core.begin(seq_, qsmask);
  if (!is_leaf(index)) return;

  if (announced_ && has_readers_ && !readers_.knows(*announced_)) {
    readers_.block(*announced_, index, place.line, true);
  }
  node.blocked = announced_.has_value();
  announced_.reset();
  if (awaited) readers_.start_waiting(index, place.line);
  if (silences_ != nullptr) silences_->saw_leaf_init(e.grplo, e.grphi, qsmask, place);
}

/// Only a leaf may be awaited with no bit of its own: its CPUs are gone and its readers are not.
bool TreeReplay::awaited_by_parent(std::size_t index, Mask qsmask, Place place) const {
  const auto parent = geometry_.parent(index);
  if (!parent && qsmask == 0) breach("init", place, "the root waits for no CPU at all");
  if (!parent || !known(*parent)) return qsmask != 0;
  const Node& above = nodes_[*parent];
  const bool awaited = (above.core.qsmask >> geometry_.node(index).grpnum & 1) != 0;
  if (awaited != (qsmask != 0) && !(awaited && is_leaf(index))) {
    breach("init", place,
           fmt::format("{} starts with qsmask {:#x}, but its parent, with {:#x}, {} for it",
                       name(index), qsmask, above.core.qsmask, awaited ? "waits" : "does not wait"),
           above.line);
  }
  return awaited;
}

void TreeReplay::report(const event::QuiescentStateReport& e, Place place) {
  const Mask mask = e.mask.value;
  const Mask recorded = e.qsmask.value;
  const std::size_t index = locate(e, mask | recorded, place);
  Node& node = nodes_[index];
  if (!known(index)) {
    if (start_ && has_inits_)
      breach("init", place, name(index) + " reports before its initialization");
    node = {.round = round_};
    node.core.begin(seq_, mask | recorded);
  }
  check_owed(index, mask, place);
  if (!is_leaf(index)) check_climb(index, e, place);
  if (is_leaf(index) && !e.gp_tasks) check_no_reader(index, place);

  const Mask before = node.core.qsmask;
  node.core.report(e.gp_seq, mask, e.gp_tasks);
  const Mask left = node.core.qsmask;
  if ((recorded & ~left) != 0 || (recorded != left && silences_ == nullptr)) {
    breach("mask", place,
           fmt::format("{} had qsmask {:#x}, so clearing {:#x} leaves {:#x}, not {:#x}",
                       name(index), before, mask, left, recorded),
           node.line);
  }
  if (recorded != left) clear_silently(index, left & ~recorded, place);
  node.blocked = e.gp_tasks;
  node.line = place.line;
}

void TreeReplay::check_owed(std::size_t index, Mask mask, Place place) const {
  const Node& node = nodes_[index];
  const Mask unowed = mask & ~node.core.qsmask;
  if (unowed == 0) return;
  const auto silenced = silenced_.find(index);
  if (silenced != silenced_.end() && (silenced->second.bits & unowed) != 0) {
    breach("mask", silenced->second.place,
           fmt::format("this has {} no longer waiting for {:#x}, but that is reported only later",
                       name(index), unowed),
           place.line);
  }
  breach("mask", place,
         fmt::format("{} is told to clear {:#x}, but its qsmask is {:#x}", name(index), mask,
                     node.core.qsmask),
         node.line);
}

/// A report at an inner node must be the climb from one child that has become quiet.
void TreeReplay::check_climb(std::size_t index, const event::QuiescentStateReport& e,
                             Place place) const {
  if (!std::has_single_bit(e.mask.value) || e.gp_tasks) {
    breach(
        "climb", place,
        fmt::format("{} is no leaf, so a report must be of one child and no reader, not of {:#x}",
                    name(index), e.mask.value));
  }
  const std::size_t below = child(index, std::countr_zero(e.mask.value));
  if (!known(below)) {
    if (!start_) return;
    breach("climb", place,
           fmt::format("a report climbs from {}, where nothing has happened", name(below)));
  }
  tree::CombiningNode probe = nodes_[below].core;
  if (probe.report(seq_, 0, nodes_[below].blocked) != tree::Report::quiet) {
    breach("climb", place,
           fmt::format("a report climbs from {}, which still waits for {}", name(below),
                       probe.qsmask != 0 ? fmt::format("{:#x}", probe.qsmask) : "a blocked reader"),
           nodes_[below].line);
  }
  check_no_reader(below, place);
}

void TreeReplay::check_no_reader(std::size_t leaf, Place place) const {
  const auto reader = readers_.holding(leaf);
  if (!reader) return;
  breach("reader", place,
         fmt::format("{} does not wait for {}, which is still blocked in its read-side section",
                     name(leaf), io::excerpt(reader->name)),
         reader->line);
}

/// Makes the reports that would have cleared these bits, and opens a case for each CPU concerned.
/// A climb is made by the CPU that made the report below, so one cannot go missing alone.
void TreeReplay::clear_silently(std::size_t index, Mask bits, Place place) {
  for (Mask rest = bits; rest != 0; rest &= rest - 1) {
    const int bit = std::countr_zero(rest);
    if (is_leaf(index)) {
      silences_->open(geometry_.node(index).grplo + bit, seq_, nodes_[index].line, place);
      continue;
    }
    const std::size_t below = child(index, bit);
    if (!known(below) && !(start_ && has_inits_)) continue;
    const Node& node = nodes_[below];
    if (!known(below) || node.blocked || node.core.qsmask == 0) {
      breach("climb", place,
             fmt::format("{} stops waiting for {}, {}", name(index), name(below),
                         known(below) && node.blocked ? "which a blocked reader still holds up"
                                                      : "from which no report has climbed"),
             known(below) ? node.line : 0);
    }
    check_no_reader(below, place);
    clear_silently(below, node.core.qsmask, place);
  }
  nodes_[index].core.report(seq_, bits, false);
  silenced_[index] = {silenced_[index].bits | bits, place};
}

bool TreeReplay::end(Place place) {
  const auto too_early = [&](const std::string& reason, std::int64_t related_line) {
    breach("end", place, fmt::format("grace period {} ends {}", seq_, reason), related_line);
  };
  if (start_ && has_inits_ && inits_ < nodes_.size()) {
    too_early("before " + name(inits_) + " is initialized", 0);
  }
  if (const auto reader = start_ ? readers_.older_than(start_->line) : std::nullopt) {
    too_early(fmt::format("while {} is still blocked in an older read-side section",
                          io::excerpt(reader->name)),
              reader->line);
  }
  const Node& root = nodes_[0];
  if (has_reports_ && start_ && !known(0) && silences_ == nullptr)
    too_early("with no report at the root", 0);
  if (!waiting()) return false;
  if (root.blocked) too_early("while a blocked reader holds it up", root.line);
  if (silences_ == nullptr) {
    too_early(fmt::format("while the root's qsmask is {:#x}", root.core.qsmask), root.line);
  }
  try {
    clear_silently(0, root.core.qsmask, place);
  } catch (const Breach& error) {
    too_early("too early: " + error.finding.message, error.finding.related_line);
  }
  return true;
}

bool TreeReplay::waiting() const {
  return has_reports_ && known(0) && (nodes_[0].core.qsmask != 0 || nodes_[0].blocked);
}

void TreeReplay::preempted(TaskRef task, bool holds_this_one, Place place) {
  if (!has_readers_ || place.cpu < 0 || place.cpu >= geometry_.cpus()) return;
  readers_.block(task, geometry_.leaf_of(place.cpu), place.line, holds_this_one);
}

std::size_t TreeReplay::locate(const auto& e, Mask bits, Place place) const {
  const auto index = trace::node_index(geometry_, e.level, e.grplo, e.grphi);
  if (!index) {
    breach(
        "node", place,
        fmt::format("the tree has no node at level {} for CPUs {}-{}", e.level, e.grplo, e.grphi));
  }
  const int highest = static_cast<int>(std::bit_width(bits)) - 1;
  const bool fits = highest < 0 || (is_leaf(*index) ? highest <= e.grphi - e.grplo
                                                    : highest < geometry_.spread(e.level) &&
                                                          child(*index, highest) <
                                                              geometry_.first_node(e.level + 2));
  if (!fits)
    breach("mask", place, fmt::format("{} has no child for bit {}", name(*index), highest));
  return *index;
}

std::size_t TreeReplay::child(std::size_t index, int bit) const {
  const int level = geometry_.node(index).level;
  const std::size_t position = index - geometry_.first_node(level);
  return geometry_.first_node(level + 1) + position * geometry_.spread(level) + bit;
}

std::string TreeReplay::name(std::size_t index) const {
  const tree::NodeShape node = geometry_.node(index);
  if (index == 0) return "the root";
  if (is_leaf(index)) return fmt::format("the leaf of CPUs {}-{}", node.grplo, node.grphi);
  return fmt::format("the level-{} node of CPUs {}-{}", node.level, node.grplo, node.grphi);
}

}  // namespace rcusim::audit
