// Feeds a trace's initializations and reports to the core's combining tree.
#pragma once

#include "core/tree/combining.hpp"
#include "sim/check/audit/blocked_readers.hpp"
#include "sim/check/audit/silences.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::audit {

/// Throws Breach where the recorded masks and climbs are not the ones that the tree gives.
class TreeReplay {
 public:
  /// Without `silences`, no report may be missing.
  TreeReplay(const tree::Geometry& geometry, const trace::Filter& filter, Silences* silences);

  /// `start` is empty if the record begins in the middle of this grace period. Each node is then
  /// followed from its first event on.
  void begin(GpSeq seq, std::optional<Place> start);
  void init(const event::GracePeriodInit& e, Place place);
  void report(const event::QuiescentStateReport& e, Place place);
  /// Returns whether bits were left, which only hotplug can still explain.
  bool end(Place place);

  void preempted(TaskRef task, bool holds_this_one, Place place);
  void unblocked(TaskRef task) { readers_.unblock(task); }
  /// The next leaf to be initialized has this reader blocked on it.
  void still_blocked(TaskRef task) { announced_ = task; }
  void forget_readers() {
    readers_.clear();
    announced_.reset();
  }

  /// The root is known to be waiting still.
  bool waiting() const;

 private:
  struct Node {
    tree::CombiningNode core;
    std::int64_t round = 0;  ///< The call of begin() after which it was last seen.
    std::int64_t line = 0;   ///< Of its last event.
    bool blocked = false;
  };
  struct Silenced {
    Mask bits = 0;
    Place place;
  };

  std::size_t locate(const auto& e, Mask bits, Place place) const;
  bool known(std::size_t index) const { return nodes_[index].round == round_; }
  bool is_leaf(std::size_t index) const { return index >= first_leaf_; }
  std::size_t child(std::size_t index, int bit) const;
  std::string name(std::size_t index) const;

  bool awaited_by_parent(std::size_t index, Mask qsmask, Place place) const;
  void check_owed(std::size_t index, Mask mask, Place place) const;
  void check_climb(std::size_t index, const event::QuiescentStateReport& e, Place place) const;
  void check_no_reader(std::size_t leaf, Place place) const;
  void clear_silently(std::size_t index, Mask bits, Place place);

  tree::Geometry geometry_;
  std::size_t first_leaf_;
  bool has_inits_;
  bool has_reports_;
  bool has_readers_;
  Silences* silences_;

  std::vector<Node> nodes_;
  std::unordered_map<std::size_t, Silenced> silenced_;
  BlockedReaders readers_;
  std::optional<TaskRef> announced_;
  GpSeq seq_ = 0;
  std::int64_t round_ = 1;
  std::optional<Place> start_;
  std::size_t inits_ = 0;
};

}  // namespace rcusim::audit
