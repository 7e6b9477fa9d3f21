#include "sim/stats/statistics.hpp"

#include <utility>

namespace rcusim {

KindSet Statistics::kinds() const {
  return kinds_of<event::GracePeriod, event::GracePeriodInit, event::QuiescentStateReport,
                  event::ExpGracePeriod, event::ExpIpi, event::TasksGracePeriod,
                  event::CallbackQueued, event::InvokeCallback, event::NocbWake, event::Wait,
                  event::Poll, event::PreemptTask, event::Boost, event::Hotplug, event::Lock>;
}

void Statistics::on_event(const Record& record) {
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
  if (e.what != "get_state") ++counts_.polls.count;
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

  const auto waits = [this](Tag call) {
    const auto found = waits_.find(call.hash());
    return found != waits_.end() ? found->second.distribution() : Distribution{};
  };
  summary.waits = {waits("synchronize_rcu"),       waits("synchronize_rcu_expedited"),
                   waits("synchronize_rcu_tasks"), waits("rcu_barrier"),
                   waits("synchronize_rcu_bh"),    waits("synchronize_sched")};

  for (const Level& level : levels_) {
    const Distribution wait_ns = level.waits.distribution();
    summary.locks.push_back({static_cast<int>(summary.locks.size()), wait_ns.count, level.contended,
                             wait_ns, level.reports_max});
  }
  return summary;
}

}  // namespace rcusim
