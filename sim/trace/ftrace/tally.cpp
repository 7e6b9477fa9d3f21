#include "sim/trace/ftrace/tally.hpp"

#include <fmt/core.h>

#include "sim/trace/format.hpp"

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
  std::string json = fmt::format(R"({{"events":{},"recorded_ns":{})", events_,
                                 json_integer((last_ - first_).count));
  if (const auto geometry = header_.shape.geometry()) {
    json +=
        fmt::format(R"(,"tree":{{"levels":{},"nodes":{}}})", geometry->levels(), geometry->nodes());
  }
  if (header_.filter.has_all(kinds_of<event::GracePeriod>)) {
    const Distribution d = durations_.distribution();
    json += fmt::format(
        R"(,"grace_periods":{{"count":{0},"duration_ns":{{"count":{0},"min":{1},"mean":{2},)"
        R"("p50":{3},"p99":{4},"max":{5}}},"fqs_scans":{6}}})",
        d.count, d.min, d.mean, d.p50, d.p99, d.max, scans_);
  }
  if (header_.filter.has_all(kinds_of<event::ExpGracePeriod>)) {
    json += fmt::format(R"(,"expedited":{{"count":{}}})", expedited_);
  }
  if (header_.filter.has_all(kinds_of<event::CallbackQueued, event::InvokeCallback>)) {
    json += fmt::format(R"(,"callbacks":{{"queued":{},"invoked":{}}})",
                        counts_[kind_index<event::CallbackQueued>()],
                        counts_[kind_index<event::InvokeCallback>()]);
  }
  return json + "}";
}

}  // namespace rcusim::trace::ftrace
