#include "sim/report/trace_data.hpp"

#include <fmt/core.h>

#include "sim/explain/explainer.hpp"
#include "sim/report/lane.hpp"
#include "sim/report/latencies.hpp"
#include "sim/report/run_facts.hpp"
#include "sim/report/srcu_panel.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::report {
namespace {

/// The kinds that belong to one flavor. The rest tell of the machine, and go to every lane.
constexpr KindSet flavored_kinds =
    kinds_of<event::GracePeriod, event::GracePeriodInit, event::QuiescentStateReport,
             event::FutureGracePeriod, event::Fqs, event::ClassicBatch, event::Segcb>;

class TraceSummarizer {
 public:
  TraceSummarizer(const trace::Header& header, const TraceOptions& options)
      : header_(header),
        options_(options),
        explainer_(header, [this](explain::Explanation&& over) { add(over); }) {}

  void see(const Record& record) {
    if (events_++ == 0) first_ = record.t;
    last_ = record.t;
    latencies_.see(record);
    if (const auto* step = std::get_if<event::TasksGracePeriod>(&record.event))
      see_tasks_rcu(step->what, record.t);
    if (record.flavor != Flavor::srcu) feed_lanes(record);
    explainer_.on_event(record);
  }

  std::string finish(const trace::Reader& reader) {
    explainer_.finish();
    if (options_.gp_seq && !found_wanted_) {
      throw InputError(
          fmt::format("{}: there is no grace period {}", reader.name(), *options_.gp_seq));
    }
    if (lanes_.empty()) lane(Flavor::main);
    for (auto& [flavor, each] : lanes_) each.finish();
    const auto strip_json = [](const auto& strip) {
      return trace::json_object({{"name", strip.first}, {"spans", strip.second.json()}});
    };
    const trace::Json data = trace::json_object({
        {"kind", "trace"},
        {"run", run_facts(reader)},
        {"events", events_},
        {"first", first_},
        {"last", last_},
        {"has_segments", (kinds_ & kinds_of<event::Segcb>) != 0},
        {"open_at", options_.gp_seq},
        {"lanes", trace::json_array(lanes_, [](const auto& each) { return each.second.json(); })},
        {"strips", trace::json_array(strips_, strip_json)},
        {"srcu", srcu_.json()},
        {"latencies", latencies_.json()},
        {"left_out", trace::json_array(omissions())},
    });
    return data.text;
  }

 private:
  static constexpr std::size_t strip_spans = 2048;

  Lane& lane(Flavor flavor) {
    return lanes_.try_emplace(flavor, flavor, header_.shape, options_).first->second;
  }

  /// Until the first lane shows which flavors there are, the machine's events wait for it.
  void feed_lanes(const Record& record) {
    constexpr std::size_t max_early = 4096;
    kinds_ |= KindSet{1} << record.event.index();
    if ((flavored_kinds >> record.event.index() & 1) != 0 && record.flavor != Flavor::tasks) {
      Lane& own = lane(record.flavor);
      for (const Record& early : early_) own.see(early);
      early_.clear();
      own.see(record);
      return;
    }
    if (lanes_.empty() && early_.size() < max_early) early_.push_back(record);
    for (auto& [flavor, each] : lanes_) {
      const bool shared = record.flavor == Flavor::main || record.flavor == Flavor::tasks;
      if (shared || record.flavor == flavor) each.see(record);
    }
  }

  void add(const explain::Explanation& period) {
    if (period.flavor == Flavor::srcu) {
      srcu_.add(period);
      if (period.whole()) latencies_.add("SRCU grace periods", period.duration());
      return;
    }
    if (period.expedited) {
      if (period.ended) add_to_strip("expedited grace periods", period.start, period.end);
      return;
    }
    lane(period.flavor).add(period);
    found_wanted_ = found_wanted_ || period.gp_seq == options_.gp_seq;
    if (!period.whole()) return;
    const std::string_view flavor = flavor_names[static_cast<std::size_t>(period.flavor)];
    latencies_.add(fmt::format("{}{}grace periods", flavor, flavor.empty() ? "" : " "),
                   period.duration());
  }

  void see_tasks_rcu(Tag what, Nanos t) {
    if (what == Tag("start")) tasks_start_ = t;
    if (what == Tag("end") && tasks_start_)
      add_to_strip("Tasks RCU grace periods", *tasks_start_, t);
  }

  /// A strip is a timeline of its own, under the one of normal grace periods.
  void add_to_strip(std::string_view name, Nanos start, Nanos end) {
    latencies_.add(name, end - start);
    Timeline& strip = strips_.try_emplace(name, strip_spans).first->second;
    strip.add(end - start, trace::json_array(std::array{start, end}));
  }

  std::vector<std::string> omissions() const {
    std::vector<std::string> sentences = filter_omissions(header_);
    for (const auto& [flavor, each] : lanes_) each.tell_omissions(sentences);
    srcu_.tell_omissions(sentences);
    for (const auto& [name, strip] : strips_) {
      if (strip.stride() == 1) continue;
      sentences.push_back(fmt::format("Of the {}, the timeline shows the longest of every {}.",
                                      name, strip.stride()));
    }
    if (latencies_.untimed_callbacks() > 0) {
      sentences.push_back(with_commas(latencies_.untimed_callbacks()) +
                          " callbacks are left out of their histogram: too many were pending.");
    }
    return sentences;
  }

  const trace::Header& header_;
  const TraceOptions& options_;
  explain::Explainer explainer_;
  std::map<Flavor, Lane> lanes_;
  std::vector<Record> early_;
  std::optional<Nanos> tasks_start_;
  std::map<std::string_view, Timeline> strips_;
  SrcuPanel srcu_;
  Latencies latencies_;
  std::int64_t events_ = 0;
  KindSet kinds_ = 0;
  Nanos first_;
  Nanos last_;
  bool found_wanted_ = false;
};

}  // namespace

std::string trace_data(trace::Reader& reader, const TraceOptions& options) {
  TraceSummarizer summarizer(reader.header(), options);
  while (const Record* record = reader.next()) summarizer.see(*record);
  return summarizer.finish(reader);
}

}  // namespace rcusim::report
