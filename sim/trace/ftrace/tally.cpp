#include "sim/trace/ftrace/tally.hpp"

#include "sim/trace/json_builder.hpp"

namespace rcusim::trace::ftrace {

void Tally::add(const Record& record) {
  if (events_++ == 0) first_ = record.t;
  last_ = record.t;
  ++counts_[record.event.index()];
  if (const auto* step = std::get_if<event::GracePeriod>(&record.event)) {
    add_grace_period(record, *step);
  }
  const auto* expedited = std::get_if<event::ExpGracePeriod>(&record.event);
  if (expedited != nullptr && expedited->what == "end") ++expedited_;
}

void Tally::add_grace_period(const Record& record, const event::GracePeriod& step) {
  std::optional<Started>& started = started_[static_cast<std::size_t>(record.flavor)];
  if (step.what == "fqsstart") ++scans_;
  if (step.what == "start") started = {record.t, step.gp_seq};
  if (step.what != "end" || !started || started->gp_seq != step.gp_seq) return;
  durations_.add(record.t - started->t);
  started.reset();
}

std::string Tally::summary_json() const {
  std::vector<JsonField> fields{{"events", events_}, {"recorded_ns", last_ - first_}};
  if (const auto geometry = header_.shape.geometry()) {
    fields.emplace_back(
        "tree", json_object({{"levels", geometry->levels()}, {"nodes", geometry->nodes()}}));
  }
  if (header_.filter.has_all(kinds_of<event::GracePeriod>)) {
    const Distribution d = durations_.distribution();
    const Json durations = json_object({{"count", d.count},
                                        {"min", d.min},
                                        {"mean", d.mean},
                                        {"p50", d.p50},
                                        {"p99", d.p99},
                                        {"max", d.max}});
    fields.emplace_back(
        "grace_periods",
        json_object({{"count", d.count}, {"duration_ns", durations}, {"fqs_scans", scans_}}));
  }
  if (header_.filter.has_all(kinds_of<event::ExpGracePeriod>)) {
    fields.emplace_back("expedited", json_object({{"count", expedited_}}));
  }
  if (header_.filter.has_all(kinds_of<event::CallbackQueued, event::InvokeCallback>)) {
    fields.emplace_back("callbacks",
                        json_object({{"queued", counts_[kind_index<event::CallbackQueued>()]},
                                     {"invoked", counts_[kind_index<event::InvokeCallback>()]}}));
  }
  return json_object(fields).text;
}

}  // namespace rcusim::trace::ftrace
