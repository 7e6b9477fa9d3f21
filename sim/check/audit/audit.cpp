#include "sim/check/audit/audit.hpp"

#include <fmt/core.h>

#include <map>

#include "sim/check/audit/requests.hpp"

namespace rcusim::audit {
namespace {

/// The kinds of which no field can be done without.
constexpr KindSet audited_kinds =
    kinds_of<event::GracePeriod, event::GracePeriodInit, event::QuiescentStateReport,
             event::PreemptTask, event::UnlockPreemptedTask, event::InvokeCallback, event::ReadLock,
             event::ReadUnlock, event::Section, event::Wait>;

std::vector<std::string> unchecked_rules(const trace::Header& header) {
  std::vector<std::string> rules;
  const auto needs = [&](std::string_view rule, KindSet kinds) {
    std::string absent;
    for (std::size_t kind = 0; kind < kind_count; ++kind) {
      if (((kinds & ~header.filter.kinds) >> kind & 1) == 0) continue;
      absent.append(absent.empty() ? "" : " or ").append(kind_names[kind]);
    }
    if (!absent.empty()) rules.push_back(fmt::format("{}: no {} events", rule, absent));
  };
  needs("the order of grace periods", kinds_of<event::GracePeriod>);
  if (header.shape.fanouts || header.origin == trace::Origin::kernel) {
    needs("initial masks", kinds_of<event::GracePeriodInit>);
    needs("masks and climbs", kinds_of<event::QuiescentStateReport>);
  }
  needs("callbacks", kinds_of<event::GracePeriod, event::CallbackQueued, event::InvokeCallback>);
  return rules;
}

class Auditor {
 public:
  Auditor(const trace::Header& header, Result& result)
      : header_(header), result_(result), requests_(header, result) {
    if (header.complete_from > Nanos{}) holes_.push_back({{}, header.complete_from - Nanos{1}});
    holes_.insert(holes_.end(), header.lost.begin(), header.lost.end());
  }

  void on_event(const Record& record, Place place) {
    if (in_hole(place)) return;
    GracePeriods& grace_periods =
        realms_.try_emplace(Realm::of(record), header_, record.flavor, result_).first->second;
    grace_periods.on_event(record.event, place);
    requests_.on_event(record, place, grace_periods);
  }

  void lose_track() {
    for (auto& [realm, grace_periods] : realms_) grace_periods.lose_track();
    requests_.lose_track();
  }

 private:
  bool in_hole(Place place) {
    for (; next_hole_ < holes_.size() && holes_[next_hole_].from <= place.t; ++next_hole_) {
      const trace::Interval hole = holes_[next_hole_];
      const bool overwritten = next_hole_ == 0 && header_.complete_from > Nanos{};
      result_.gaps.add({overwritten ? "overwritten" : "lost", place,
                        fmt::format("{}, so nothing is checked from here until {} s",
                                    overwritten ? "the ring buffer overwrote some CPUs' events"
                                                : "events are missing",
                                    trace::kernel_time(hole.to))});
      lose_track();
      hole_end_ = std::max(hole_end_, hole.to);
    }
    return place.t <= hole_end_;
  }

  const trace::Header& header_;
  Result& result_;
  std::map<Realm, GracePeriods> realms_;
  Requests requests_;
  std::vector<trace::Interval> holes_;
  std::size_t next_hole_ = 0;
  Nanos hole_end_{-1};
};

}  // namespace

Result audit_trace(trace::Reader& reader) {
  Result result{.unchecked = unchecked_rules(reader.header())};
  Auditor auditor(reader.header(), result);
  while (const Record* record = reader.next()) {
    if (!reader.missing_field().empty() && (audited_kinds >> record->event.index() & 1) != 0) {
      reader.fail(fmt::format("damaged: \"{}\" is missing", reader.missing_field()));
    }
    ++result.events;
    auditor.on_event(*record, {reader.line_number(), record->t, record->cpu});
  }
  auditor.lose_track();
  return result;
}

}  // namespace rcusim::audit
