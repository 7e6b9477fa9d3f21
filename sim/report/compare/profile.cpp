#include "sim/report/compare/profile.hpp"

#include <algorithm>
#include <unordered_map>

#include "sim/explain/explainer.hpp"

namespace rcusim::report {
namespace {

class Profiler {
 public:
  explicit Profiler(const trace::Reader& reader)
      : header_(reader.header()),
        explainer_(header_, [this](explain::Explanation&& over) { add(over); }),
        profile_{.name = reader.name(), .from_kernel = header_.origin == trace::Origin::kernel} {}

  void see(const Record& record) {
    if (!first_) first_ = record.t;
    profile_.length = std::max(profile_.length, record.t - *first_);
    explainer_.on_event(record);
    const Overloaded on{[&](const event::CallbackQueued& e) {
                          if (queued_.size() < max_pending) queued_[e.id] = record.t;
                        },
                        [&](const event::InvokeCallback& e) {
                          const auto since = queued_.extract(e.id);
                          if (since)
                            add_time(callbacks_name(record.flavor, e.what), since.mapped(),
                                     record.t);
                        },
                        [&](const event::Wait& e) {
                          const auto since = waiting_.extract(e.task.pid);
                          if (e.begin) waiting_[e.task.pid] = record.t;
                          if (!e.begin && since) add_time(e.what.text(), since.mapped(), record.t);
                        },
                        [&](const event::TasksGracePeriod& e) {
                          if (e.what == "start") tasks_start_ = record.t;
                          if (e.what == "end" && tasks_start_)
                            add_time("tasks_grace_periods", *tasks_start_, record.t);
                        },
                        [](const auto&) {}};
    std::visit(on, record.event);
  }

  Profile finish() && {
    explainer_.finish();
    for (auto& [name, series] : profile_.times) series.cover(profile_.length);
    for (Series* series : {&profile_.scans, &profile_.last_cpu, &profile_.last_doing}) {
      series->cover(profile_.length);
    }
    return std::move(profile_);
  }

 private:
  /// These bound the memory, whatever the trace. Callbacks beyond the first are not timed.
  static constexpr std::size_t max_pending = std::size_t{1} << 23;
  static constexpr std::size_t max_figures = 64;

  /// A batched free waits for seconds by design, and would drown the other callbacks.
  static std::string_view callbacks_name(Flavor flavor, Tag what) {
    if (flavor == Flavor::srcu) return "srcu_callbacks";
    if (flavor == Flavor::tasks) return "tasks_callbacks";
    return what == "kfree_batched" ? "batched_frees" : "callbacks";
  }

  Nanos since_first(Nanos t) const { return t - first_.value_or(t); }

  void add_time(std::string_view name, Nanos from, Nanos to) {
    if (header_.has_hole_in({from, to})) return;
    auto series = profile_.times.find(name);
    if (series == profile_.times.end()) {
      if (profile_.times.size() == max_figures) return;
      series = profile_.times.try_emplace(std::string(name)).first;
    }
    series->second.add(since_first(to), (to - from).count);
  }

  void add(const explain::Explanation& period) {
    if (header_.has_hole_in({period.start, period.end})) return;
    const bool normal = period.flavor != Flavor::srcu && !period.expedited;
    if (normal && !period.ended)
      profile_.unfinished = std::max(profile_.unfinished, period.duration());
    if (!period.whole()) return;
    const char* other = period.flavor == Flavor::srcu ? "srcu_grace_periods" : "expedited";
    add_time(normal ? "grace_periods" : other, period.start, period.end);
    if (!normal) return;
    const Nanos t = since_first(period.end);
    if (header_.filter.has_all(kinds_of<event::GracePeriod>)) profile_.scans.add(t, period.scans);
    if (!period.last) return;
    profile_.last_cpu.add_exact(t, period.last->doing.cpu);
    profile_.last_doing.add_exact(t, static_cast<std::int64_t>(period.last->doing.activity));
  }

  const trace::Header& header_;
  explain::Explainer explainer_;
  Profile profile_;
  std::optional<Nanos> first_;
  std::optional<Nanos> tasks_start_;
  std::unordered_map<std::int64_t, Nanos> queued_;   ///< By callback.
  std::unordered_map<std::int32_t, Nanos> waiting_;  ///< By task.
};

}  // namespace

Profile profile_of(trace::Reader& reader) {
  Profiler profiler(reader);
  while (const Record* record = reader.next()) profiler.see(*record);
  return std::move(profiler).finish();
}

}  // namespace rcusim::report
