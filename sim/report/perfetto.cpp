#include "sim/report/perfetto.hpp"

#include <fmt/core.h>

#include "sim/explain/explainer.hpp"
#include "sim/report/chrome_trace.hpp"

namespace rcusim::report {
namespace {

/// `name`, or `name (detail)`.
std::string qualified(std::string_view name, std::string_view detail) {
  return detail.empty() ? std::string(name) : fmt::format("{} ({})", name, detail);
}

/// Tells the RCUs of one trace apart: empty, a flavor's name, or `srcu kvm`.
std::string realm_name(Flavor flavor, std::string_view domain) {
  return fmt::format("{}{}{}", flavor_names[static_cast<std::size_t>(flavor)],
                     domain.empty() ? "" : " ", domain);
}

class PerfettoExporter {
 public:
  PerfettoExporter(const trace::Header& header, io::OutputFile& file)
      : out_(file), explainer_(header, [this](explain::Explanation&& over) { add(over); }) {
    out_.name_process(periods_pid, "RCU");
    out_.name_process(cpus_pid, "CPUs");
    out_.name_process(lists_pid, "Callback lists");
    out_.name_process(tasks_pid, "Tasks");
    for (CpuId cpu = 0; cpu < std::min(header.shape.cpus, always_shown_cpus); ++cpu) cpu_track(cpu);
  }

  void see(const Record& record) {
    now_ = std::max(now_, record.t);
    explainer_.on_event(record);
    if (!show_as_slice_or_counter(record)) show_as_instant(record);
  }

  void finish() {
    explainer_.finish();
    out_.finish(now_);
  }

 private:
  static constexpr std::int64_t periods_pid = 1;
  static constexpr std::int64_t cpus_pid = 2;
  static constexpr std::int64_t lists_pid = 3;
  static constexpr std::int64_t tasks_pid = 4;
  static constexpr std::int64_t first_period_tid = 10;
  static constexpr std::int64_t first_cpu_tid = 10'000;
  static constexpr std::int64_t first_task_tid = 10'000'000;
  /// Beyond these, a CPU gets a track only if it has events.
  static constexpr CpuId always_shown_cpus = 8192;

  Track cpu_track(CpuId cpu) {
    const Track track{cpus_pid, first_cpu_tid + cpu};
    if (!out_.is_named(track)) out_.name_track(track, fmt::format("CPU {}", cpu));
    return track;
  }

  Track task_track(const TaskRef& task) {
    const Track track{tasks_pid, first_task_tid + task.pid};
    if (!out_.is_named(track)) out_.name_track(track, task.name);
    return track;
  }

  Track period_track(const std::string& name) {
    const auto [entry, added] =
        period_tids_.try_emplace(name, first_period_tid + std::ssize(period_tids_));
    const Track track{periods_pid, entry->second};
    if (added) out_.name_track(track, name);
    return track;
  }

  void add(const explain::Explanation& period) {
    const std::string flavor = realm_name(period.flavor, period.domain);
    std::vector<trace::JsonField> args{{"gp_seq", period.gp_seq}, {"scans", period.scans}};
    if (period.last) {
      args.emplace_back("last", explain::who(*period.last));
      args.emplace_back("why", explain::story(*period.last, period.start));
    }
    const std::string speed = period.expedited ? "expedited " : "";
    const std::string name = fmt::format("{}grace period {}", speed, period.gp_seq);
    // An srcu_struct has one sequence for both speeds, and so one track.
    const std::string kind = period.flavor == Flavor::srcu ? "" : speed;
    out_.slice(period_track(qualified(kind + "grace periods", flavor)),
               qualified(name, period.whole() ? "" : "in part"), period.start, period.end,
               trace::json_object(args));
    Nanos start = period.start;
    for (const explain::Phase& phase : period.phases) {
      if (phase.duration == Nanos{}) continue;
      out_.slice(period_track(qualified(kind + "phases", flavor)), phase.name, start,
                 start + phase.duration, {"{}"});
      start += phase.duration;
    }
  }

  /// False for an end whose beginning the trace lacks.
  bool edge(Track track, std::string name, bool begin, Nanos t) {
    if (!begin) return out_.end(track, name, t);
    out_.begin(track, std::move(name), t);
    return true;
  }

  bool show_as_slice_or_counter(const Record& record) {
    const Track cpu = cpu_track(record.cpu);
    const Nanos t = record.t;
    if (const std::optional<explain::Edge> section = explain::edge_of(record)) {
      return edge(cpu, qualified(name_of(section->activity), section->task.name), section->begin,
                  t);
    }
    const Overloaded show{
        [&](const event::Segcb& e) { return count_segments(record, e); },
        [&](const event::TasksGracePeriod& e) {
          const bool start = e.what == Tag("start");
          return (start || e.what == Tag("end")) &&
                 edge(period_track("Tasks RCU"), "Tasks RCU grace period", start, t);
        },
        // Only SRCU's get this far. They may sleep and migrate, so they are the task's.
        [&](const event::ReadLock& e) {
          return edge(task_track(e.task), srcu_reader(record), true, t);
        },
        [&](const event::ReadUnlock& e) {
          return edge(task_track(e.task), srcu_reader(record), false, t);
        },
        [&](const event::BatchStart&) { return edge(cpu, "callback batch", true, t); },
        [&](const event::BatchEnd&) { return edge(cpu, "callback batch", false, t); },
        [&](const event::Wait& e) {
          return edge(task_track(e.task), std::string(e.what.text()), e.begin, t);
        },
        [&](const event::PreemptTask& e) {
          edge(cpu, qualified(name_of(explain::Activity::reader), e.task.name), false, t);
          return edge(task_track(e.task), "preempted reader", true, t);
        },
        [&](const event::UnlockPreemptedTask& e) {
          return edge(task_track(e.task), "preempted reader", false, t);
        },
        [&](const event::SchedSwitch& e) {
          edge(cpu, qualified("task", e.prev.name), false, t);
          return edge(cpu, qualified("task", e.next.name), true, t);
        },
        [](const auto&) { return false; }};
    return std::visit(show, record.event);
  }

  static std::string srcu_reader(const Record& record) {
    return qualified("SRCU reader", record.domain.text());
  }

  bool count_segments(const Record& record, const event::Segcb& change) {
    std::vector<trace::JsonField> lengths;
    for (std::size_t i = 0; i < segment_names.size(); ++i) {
      lengths.emplace_back(segment_names[i], change.len[i]);
    }
    const std::string name = qualified(fmt::format("CPU {} callbacks", change.owner),
                                       realm_name(record.flavor, record.domain.text()));
    out_.counter(lists_pid, name, record.t, trace::json_object(lengths));
    return true;
  }

  /// Named by its kind and its first tag, with its line of the trace as arguments.
  void show_as_instant(const Record& record) {
    std::string_view tag;
    const Overloaded first_tag{[&](const Tag& field) { tag = tag.empty() ? field.text() : tag; },
                               [](const auto&) {}};
    std::visit(
        [&]<class E>(const E& e) {
          E::fields(e, [&](const char*, const auto& field) { first_tag(field); });
        },
        record.event);
    out_.instant(cpu_track(record.cpu), qualified(kind_names[record.event.index()], tag), record.t,
                 trace::as_json(record));
  }

  ChromeTrace out_;
  explain::Explainer explainer_;
  std::unordered_map<std::string, std::int64_t> period_tids_;
  Nanos now_;
};

}  // namespace

void export_perfetto(trace::Reader& reader, io::OutputFile& file) {
  PerfettoExporter exporter(reader.header(), file);
  while (const Record* record = reader.next()) exporter.see(*record);
  exporter.finish();
}

}  // namespace rcusim::report
