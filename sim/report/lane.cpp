#include "sim/report/lane.hpp"

#include <fmt/core.h>

#include "sim/explain/report_tree.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::report {
namespace {

/// Separate flavors share the room among three lanes.
std::size_t room_for_lane(Flavor flavor, std::size_t whole) {
  return flavor == Flavor::main ? whole : whole / 3;
}

constexpr std::size_t step_bytes = 6'000'000;
constexpr std::size_t timeline_spans = 1020;

}  // namespace

Lane::Lane(Flavor flavor, const trace::Shape& shape, const TraceOptions& options)
    : name_(flavor_names[static_cast<std::size_t>(flavor)]),
      wanted_(options.gp_seq),
      report_times_(shape.cpus),
      timeline_(room_for_lane(flavor, timeline_spans)),
      recorder_(room_for_lane(flavor, step_bytes), shape.cpus, options.cpus),
      episodes_(room_for_lane(flavor, step_bytes)) {
  if (const auto geometry = shape.geometry()) leaf_level_ = geometry->levels() - 1;
}

void Lane::see(const Record& record) {
  recorder_.see(record);
  if (const auto* report = std::get_if<event::QuiescentStateReport>(&record.event)) {
    if (report->level != leaf_level_) return;
    // The leaf's last blocked reader has ended. If it has moved away, the leaf's first row is its.
    if (report->mask.value == 0 && unblocked_on_.erase(record.cpu) > 0) {
      const bool at_home = record.cpu >= report->grplo && record.cpu <= report->grphi;
      report_times_.add(at_home ? record.cpu : report->grplo, record.t);
    }
    explain::for_each_bit(report->mask.value, [&](int bit) {
      report_times_.add(std::int64_t{report->grplo} + bit, record.t);
    });
  } else if (std::holds_alternative<event::UnlockPreemptedTask>(record.event)) {
    unblocked_on_.insert(record.cpu);
  } else if (std::holds_alternative<event::GracePeriodInit>(record.event)) {
    unblocked_on_.erase(record.cpu);
  } else if (const auto* batch = std::get_if<event::ClassicBatch>(&record.event)) {
    if (batch->what == Tag("quiet")) report_times_.add(record.cpu, record.t);
  }
}

void Lane::add(const explain::Explanation& explanation) {
  const trace::Json period =
      trace::json_object({{"index", episodes_.count()},
                          {"facts", trace::Json{explain::to_json(explanation)}},
                          {"reports", report_times_.take(explanation.start)}});
  if (explanation.whole()) ++whole_count_;
  timeline_.add(explanation.duration(), period);
  episodes_.add(explanation.duration(), explanation.gp_seq == wanted_,
                recorder_.take(episodes_.count(), period));
}

void Lane::finish() {
  if (recorder_.empty() && episodes_.count() > 0) return;
  episodes_.add({}, false, recorder_.take(episodes_.count(), {"null"}));
}

trace::Json Lane::json() const {
  return trace::json_object({{"name", name_},
                             {"whole_count", whole_count_},
                             {"cpus_per_row", report_times_.cpus_per_row()},
                             {"list_cpus", trace::json_array(recorder_.followed_cpus())},
                             {"all_lists", recorder_.follows_all_lists()},
                             {"periods", timeline_.json()},
                             {"episodes", episodes_.json()}});
}

void Lane::tell_omissions(std::vector<std::string>& sentences) const {
  const auto tell = [&](const std::string& sentence) {
    sentences.push_back(name_.empty() ? sentence : fmt::format("{}: {}", name_, sentence));
  };
  const auto periods = static_cast<std::int64_t>(timeline_.count());
  if (timeline_.stride() > 1) {
    tell(
        fmt::format("Of {} grace periods, the timeline and the heat map show the longest of "
                    "every {}, and those whose events are here. The histograms count all.",
                    with_commas(periods), timeline_.stride()));
  }
  if (episodes_.kept() < periods) {
    tell(
        fmt::format("The events of {} of the {} grace periods are left out: the first and the "
                    "longest are here. Use --gp to ask for another.",
                    with_commas(periods - episodes_.kept()), with_commas(periods)));
  }
  if (recorder_.dropped_any()) {
    tell(
        "Where a grace period has too many events of one kind, they are left out of its steps. "
        "The player says which.");
  }
  if (!recorder_.follows_all_lists()) {
    tell(fmt::format("Callback lists are left out for all but {} CPUs. Use --cpus to choose them.",
                     recorder_.followed_cpus().size()));
  }
  if (report_times_.cpus_per_row() > 1) {
    tell(fmt::format(
        "A row of the heat map stands for {} CPUs, and shows the last of them to report.",
        with_commas(report_times_.cpus_per_row())));
  }
}

}  // namespace rcusim::report
