#include "sim/stats/statistics.hpp"

#include <utility>

#include "sim/stats/summary_waits.hpp"

namespace rcusim {
namespace {

/// These count in the common figures even if they are SRCU's.
constexpr KindSet kinds_of_any_flavor =
    kinds_of<event::CallbackQueued, event::InvokeCallback, event::Wait, event::Poll>;

}  // namespace

KindSet Statistics::kinds() const {
  return kinds_of<event::GracePeriod, event::GracePeriodInit, event::QuiescentStateReport,
                  event::ExpGracePeriod, event::ExpIpi, event::TasksGracePeriod,
                  event::CallbackQueued, event::InvokeCallback, event::NocbWake, event::Wait,
                  event::Poll, event::PreemptTask, event::Boost, event::Hotplug, event::Lock,
                  event::ReadLock>;
}

void Statistics::on_event(const Record& record) {
  if (record.flavor == Flavor::srcu) {
    srcu_.on_event(record);
    if ((kinds_of_any_flavor >> record.event.index() & 1) == 0) return;
  }
  std::visit([&](const auto& event) { this->on(record, event); }, record.event);
}

void Statistics::on(const Record& at, const event::GracePeriod& e) {
  Started& gp = started(at);
  if (e.what == "start") {
    gp.normal = at.t;
    gp.initializing = true;
  } else if (e.what == "fqswait") {
    if (std::exchange(gp.initializing, false)) init_durations_.add(at.t - gp.normal);
  } else if (e.what == "fqsstart") {
    ++counts_.grace_periods.fqs_scans;
  } else if (e.what == "end") {
    gp_durations_.add(at.t - gp.normal);
  }
}

void Statistics::on(const Record& at, const event::GracePeriodInit& e) {
  auto& reports = levels_[e.level].reports[static_cast<std::size_t>(at.flavor)];
  if (static_cast<std::size_t>(e.grplo) >= reports.size()) reports.resize(e.grplo + 1);
  reports[e.grplo] = 0;
}

void Statistics::on(const Record& at, const event::QuiescentStateReport& e) {
  Level& level = levels_[e.level];
  auto& reports = level.reports[static_cast<std::size_t>(at.flavor)];
  if (e.mask.value == 0 || static_cast<std::size_t>(e.grplo) >= reports.size()) return;
  level.reports_max = std::max<std::int64_t>(level.reports_max, ++reports[e.grplo]);
}

void Statistics::on(const Record& at, const event::ExpGracePeriod& e) {
  if (e.what == "start") started(at).expedited = at.t;
  if (e.what == "end") exp_durations_.add(at.t - started(at).expedited);
}

void Statistics::on(const Record& /*at*/, const event::ExpIpi& /*e*/) { ++counts_.expedited.ipis; }

void Statistics::on(const Record& at, const event::TasksGracePeriod& e) {
  if (e.what == "start") started(at).normal = at.t;
  if (e.what == "end") tasks_durations_.add(at.t - started(at).normal);
  counts_.tasks_rcu.holdouts_max = std::max(counts_.tasks_rcu.holdouts_max, e.holdouts);
}

void Statistics::on(const Record& at, const event::CallbackQueued& e) {
  auto& callbacks = counts_.callbacks;
  ++callbacks.queued;
  if (e.what == "kfree_batched") ++callbacks.kfree_batched;
  callbacks.backlog_max = std::max(callbacks.backlog_max, ++callbacks.pending);
  queued_at_.insert(e.id, at.t);
}

void Statistics::on(const Record& at, const event::InvokeCallback& e) {
  const Nanos* queued = queued_at_.find(e.id);
  if (queued == nullptr) return;
  ++counts_.callbacks.invoked;
  --counts_.callbacks.pending;
  callback_latencies_.add(at.t - *queued);
  queued_at_.erase(e.id);
}

void Statistics::on(const Record& /*at*/, const event::NocbWake& e) {
  if (e.what == "DoWake") ++counts_.offload.wakeups;
  if (e.what == "DeferredWake") ++counts_.offload.deferred_wakeups;
}

void Statistics::on(const Record& at, const event::Wait& e) {
  Nanos& since = waiting_since_[e.task.pid];
  if (!e.begin) waits_[e.what.hash()].add(at.t - since);
  since = at.t;
}

void Statistics::on(const Record& /*at*/, const event::Poll& e) {
  if (!e.takes_cookie()) ++counts_.polls.count;
  if (e.done) ++counts_.polls.done;
}

void Statistics::on(const Record& /*at*/, const event::PreemptTask& /*e*/) {
  ++counts_.readers.preempted;
}

void Statistics::on(const Record& /*at*/, const event::Boost& e) {
  if (e.what == "boost") ++counts_.readers.boosted;
}

void Statistics::on(const Record& /*at*/, const event::Hotplug& e) {
  if (e.what == "offline") ++counts_.hotplug.offline;
  if (e.what == "online") ++counts_.hotplug.online;
}

void Statistics::on(const Record& /*at*/, const event::Lock& e) {
  Level& level = levels_[e.level];
  level.waits.add({e.wait_ns});
  if (e.wait_ns != 0) ++level.contended;
}

Summary Statistics::summary() const {
  Summary summary = counts_;
  const auto fill = [](auto& figures, const Histogram& durations) {
    figures.duration_ns = durations.distribution();
    figures.count = figures.duration_ns.count;
  };
  fill(summary.grace_periods, gp_durations_);
  fill(summary.expedited, exp_durations_);
  fill(summary.tasks_rcu, tasks_durations_);
  summary.grace_periods.init_ns = init_durations_.distribution();
  summary.callbacks.latency_ns = callback_latencies_.distribution();

  for (const NamedWait& wait : summary_waits) {
    const auto found = waits_.find(Tag(wait.name).hash());
    if (found != waits_.end()) summary.waits.*wait.figures = found->second.distribution();
  }
  summary.srcu = srcu_.summary();

  for (const Level& level : levels_) {
    const Distribution wait_ns = level.waits.distribution();
    summary.locks.push_back({static_cast<int>(summary.locks.size()), wait_ns.count, level.contended,
                             wait_ns, level.reports_max});
  }
  return summary;
}

}  // namespace rcusim
