// The events that the page can step through, from the end of one grace period to the end of the
// next.
#pragma once

#include <map>

#include "core/tree/geometry.hpp"
#include "sim/report/trace_data.hpp"
#include "sim/trace/json_builder.hpp"

namespace rcusim::report {

/// Records one episode after another, each a good deal smaller than `budget` bytes.
///
/// A group of events (one kind, or one level of the tree) that outgrows its share is dropped from
/// the episode as a whole, since half a story would mislead.
class EpisodeRecorder {
 public:
  /// Follows the callback lists of `cpus`, or if that is empty the first that change.
  EpisodeRecorder(std::size_t budget, CpuId machine_cpus, const CpuList& cpus);

  void see(const Record& record);
  bool empty() const { return steps_.empty(); }

  /// `{index, period, lists, steps, dropped, dropped_levels, lists_cut}`. Begins the next episode.
  trace::Json take(std::int64_t index, const trace::Json& period);

  CpuList followed_cpus() const;
  bool follows_all_lists() const { return follows_all_; }
  bool dropped_any() const { return dropped_any_; }

 private:
  /// After the kinds come these groups.
  static constexpr std::size_t landmarks = kind_count;
  static constexpr std::size_t cpu_steps = landmarks + 1;
  static constexpr std::size_t first_level = cpu_steps + 1;
  static constexpr std::size_t group_count = first_level + tree::Geometry::max_levels;

  struct Step {
    std::int64_t order;
    std::size_t group;
    trace::Json line;
  };
  struct List {
    std::optional<Record> latest;
    std::size_t bytes = 0;
    std::optional<Nanos> cut_at;
    int enqueues_in_a_row = 0;
    std::size_t last_step = 0;
    std::uint32_t last_count = 0;
  };

  static std::size_t group_of(const Record& record);
  std::size_t share_of(std::size_t group) const;
  void see_list(const Record& record, const event::Segcb& change);
  trace::Json list_states() const;

  std::size_t budget_;
  std::size_t bytes_per_list_;
  bool chosen_lists_;
  bool follows_all_ = true;
  bool dropped_any_ = false;
  std::int64_t order_ = 0;
  std::vector<Step> steps_;
  std::array<std::size_t, group_count> bytes_{};
  std::map<CpuId, List> lists_;
  trace::Json lists_at_start_{"[]"};
};

}  // namespace rcusim::report
