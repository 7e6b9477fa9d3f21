#include "sim/report/episode.hpp"

#include <algorithm>
#include <utility>

namespace rcusim::report {

EpisodeRecorder::EpisodeRecorder(std::size_t budget, CpuId machine_cpus, const CpuList& cpus)
    : budget_(budget), chosen_lists_(!cpus.empty()) {
  for (const CpuId cpu : cpus) lists_[cpu];
  const std::size_t lists = chosen_lists_ ? cpus.size() : machine_cpus;
  bytes_per_list_ = budget / 6 / std::clamp<std::size_t>(lists, 8, max_lists);
}

void EpisodeRecorder::see(const Record& record) {
  ++order_;
  if (const auto* change = std::get_if<event::Segcb>(&record.event)) {
    return see_list(record, *change);
  }
  const std::size_t group = group_of(record);
  if (bytes_[group] > share_of(group)) return;
  steps_.push_back({order_, group, trace::as_json(record)});
  bytes_[group] += steps_.back().line.text.size();
}

std::size_t EpisodeRecorder::group_of(const Record& record) {
  const auto level = [](int number) {
    return first_level + std::clamp(number, 0, tree::Geometry::max_levels - 1);
  };
  const Event* any = &record.event;
  if (const auto* e = std::get_if<event::GracePeriodInit>(any)) return level(e->level);
  if (const auto* e = std::get_if<event::QuiescentStateReport>(any)) return level(e->level);
  if (const auto* e = std::get_if<event::GracePeriod>(any)) {
    if (e->what == Tag("start") || e->what == Tag("end")) return landmarks;
    if (e->what.text().starts_with("cpu") || e->what.text().starts_with("Acc")) return cpu_steps;
  }
  return record.event.index();
}

/// The masks come first. Only one level of a tree can come near its share.
std::size_t EpisodeRecorder::share_of(std::size_t group) const {
  const bool masks = group >= first_level || group == kind_index<event::ClassicBatch>();
  return masks ? budget_ / 3 : budget_ / 48;
}

void EpisodeRecorder::see_list(const Record& record, const event::Segcb& change) {
  if (!lists_.contains(change.owner) && (chosen_lists_ || lists_.size() == max_lists)) {
    follows_all_ = false;
    return;
  }
  List& list = lists_[change.owner];
  list.latest = record;
  if (!list.cut_at && list.bytes > bytes_per_list_) list.cut_at = record.t;
  if (list.cut_at) return;

  // A burst of call_rcu() is shown one at a time at first, and then as one step.
  constexpr int shown_singly = 4;
  const bool enqueue = change.op == Tag("enqueue") && change.moves.size() == 1;
  list.enqueues_in_a_row = enqueue ? list.enqueues_in_a_row + 1 : 0;
  if (list.enqueues_in_a_row > shown_singly + 1) {
    const SegmentMove& move = *change.moves.begin();
    event::Segcb burst = change;
    burst.moves = {};
    burst.moves.add(move.from, move.to, list.last_count += move.count);
    list.enqueues_in_a_row = shown_singly + 1;
    steps_[list.last_step].order = order_;
    steps_[list.last_step].line =
        trace::as_json(Record{record.t, record.cpu, record.flavor, burst});
    return;
  }
  list.last_step = steps_.size();
  list.last_count = enqueue ? change.moves.begin()->count : 0;
  steps_.push_back({order_, kind_index<event::Segcb>(), trace::as_json(record)});
  list.bytes += steps_.back().line.text.size();
}

trace::Json EpisodeRecorder::take(std::int64_t index, const trace::Json& period) {
  std::vector<std::string_view> dropped;
  std::vector<std::size_t> dropped_levels;
  for (std::size_t group = 0; group < group_count; ++group) {
    if (bytes_[group] <= share_of(group)) continue;
    if (group < kind_count) dropped.push_back(kind_names[group]);
    if (group == cpu_steps) dropped.emplace_back("the CPUs' own grace_period");
    if (group >= first_level) dropped_levels.push_back(group - first_level);
    std::erase_if(steps_, [&](const Step& step) { return step.group == group; });
    dropped_any_ = true;
  }
  std::sort(steps_.begin(), steps_.end(),
            [](const Step& a, const Step& b) { return a.order < b.order; });

  std::vector<trace::Json> cuts;
  for (auto& [cpu, list] : lists_) {
    if (list.cut_at) cuts.push_back(trace::json_object({{"cpu", cpu}, {"t", list.cut_at}}));
    list = {list.latest};
  }
  dropped_any_ = dropped_any_ || !cuts.empty();
  trace::Json episode = trace::json_object({
      {"index", index},
      {"period", period},
      {"lists", std::exchange(lists_at_start_, list_states())},
      {"steps", trace::json_array(steps_, [](const Step& step) { return step.line; })},
      {"dropped", trace::json_array(dropped)},
      {"dropped_levels", trace::json_array(dropped_levels)},
      {"lists_cut", trace::json_array(cuts)},
  });
  steps_.clear();
  bytes_ = {};
  return episode;
}

CpuList EpisodeRecorder::followed_cpus() const {
  CpuList cpus;
  for (const auto& [cpu, list] : lists_) cpus.push_back(cpu);
  return cpus;
}

/// The last change to each list that is not empty.
trace::Json EpisodeRecorder::list_states() const {
  std::vector<trace::Json> states;
  for (const auto& [cpu, list] : lists_) {
    if (list.latest && std::get<event::Segcb>(list.latest->event).len != SegmentLengths{}) {
      states.push_back(trace::as_json(*list.latest));
    }
  }
  return trace::json_array(states);
}

}  // namespace rcusim::report
