#include "sim/stats/summary_json.hpp"

#include <fmt/core.h>

#include "sim/stats/summary_tree.hpp"
#include "sim/stats/summary_waits.hpp"

namespace rcusim {
namespace {

/// Builds one object of the summary. Times are plain nanoseconds, however large.
class SummaryObject {
 public:
  SummaryObject& add(std::string_view name, json::Value value) {
    object_.add(name, std::move(value));
    return *this;
  }
  SummaryObject& add(std::string_view name, std::int64_t number) {
    return add(name, json::Value{json::Value::Type::number, std::to_string(number)});
  }
  SummaryObject& add(std::string_view name, Nanos time) { return add(name, time.count); }
  SummaryObject& add(std::string_view name, const std::string& text) {
    return add(name, json::string(text));
  }
  SummaryObject& add(std::string_view name, SummaryObject& inner) {
    return add(name, inner.take());
  }
  SummaryObject& add(std::string_view name, const Distribution& figures) {
    SummaryObject inner;
    inner.add("count", figures.count).add("min", figures.min).add("mean", figures.mean);
    return add(name, inner.add("p50", figures.p50).add("p99", figures.p99).add("max", figures.max));
  }
  template <class Item, class Convert>
  SummaryObject& add(std::string_view name, const std::vector<Item>& items, Convert convert) {
    json::Value& list = object_.add(name, json::array());
    for (const Item& item : items) list.items.push_back(convert(item));
    return *this;
  }

  json::Value take() { return std::move(object_); }

 private:
  json::Value object_ = json::object();
};

json::Value lock_summary_json(const LockSummary& lock) {
  return SummaryObject()
      .add("level", lock.level)
      .add("acquisitions", lock.acquisitions)
      .add("contended", lock.contended)
      .add("wait_ns", lock.wait_ns)
      .add("reports_max", lock.reports_max)
      .take();
}

json::Value stall_summary_json(const StallSummary& stall) {
  return SummaryObject()
      .add("t", stall.t)
      .add("kind", stall.kind)
      .add("detected_by", stall.detected_by)
      .add("gp_seq", json::integer(stall.gp_seq))
      .add("jiffies", stall.jiffies)
      .add("cpus", stall.cpus, json::integer)
      .add("tasks", stall.tasks, json::string)
      .add("text", stall.text)
      .take();
}

json::Value violation_summary_json(const Violation& violation) {
  return SummaryObject()
      .add("kind", violation.kind)
      .add("t", violation.t)
      .add("message", violation.message)
      .take();
}

SummaryObject& add_srcu_figures(SummaryObject& out, const SrcuFigures& srcu) {
  return out.add("count", srcu.count)
      .add("expedited", srcu.expedited)
      .add("duration_ns", srcu.duration_ns)
      .add("scan_ns", srcu.scan_ns)
      .add("lock_wait_ns", srcu.lock_wait_ns)
      .add("readers", srcu.readers)
      .add("callbacks", srcu.callbacks)
      .add("conversions", srcu.conversions);
}

json::Value srcu_domain_json(const SrcuDomainSummary& domain) {
  SummaryObject out;
  return add_srcu_figures(out.add("name", domain.name), domain).take();
}

void add_grace_period_figures(SummaryObject& out, const Summary& s) {
  out.add("tree", SummaryObject().add("levels", s.tree.levels).add("nodes", s.tree.nodes));
  out.add("grace_periods", SummaryObject()
                               .add("count", s.grace_periods.count)
                               .add("duration_ns", s.grace_periods.duration_ns)
                               .add("init_ns", s.grace_periods.init_ns)
                               .add("fqs_scans", s.grace_periods.fqs_scans));
  out.add("expedited", SummaryObject()
                           .add("count", s.expedited.count)
                           .add("duration_ns", s.expedited.duration_ns)
                           .add("ipis", s.expedited.ipis));
  SummaryObject waits;
  for (const NamedWait& wait : summary_waits) waits.add(wait.name, s.waits.*wait.figures);
  out.add("waits", waits);
}

void add_cost_figures(SummaryObject& out, const Summary& s) {
  out.add("callbacks", SummaryObject()
                           .add("queued", s.callbacks.queued)
                           .add("invoked", s.callbacks.invoked)
                           .add("pending", s.callbacks.pending)
                           .add("backlog_max", s.callbacks.backlog_max)
                           .add("latency_ns", s.callbacks.latency_ns)
                           .add("kfree_batched", s.callbacks.kfree_batched));
  out.add("locks", s.locks, lock_summary_json);
  out.add("cpus", SummaryObject()
                      .add("ticks", s.cpus.ticks)
                      .add("idle_wakeups", s.cpus.idle_wakeups)
                      .add("rcu_ns", s.cpus.rcu_ns)
                      .add("rcu_irqs_off_ns", s.cpus.rcu_irqs_off_ns));
}

void add_feature_figures(SummaryObject& out, const Summary& s) {
  out.add("readers",
          SummaryObject().add("preempted", s.readers.preempted).add("boosted", s.readers.boosted));
  out.add("offload", SummaryObject()
                         .add("wakeups", s.offload.wakeups)
                         .add("deferred_wakeups", s.offload.deferred_wakeups)
                         .add("bypassed", s.offload.bypassed)
                         .add("lazy", s.offload.lazy));
  out.add("tasks_rcu", SummaryObject()
                           .add("count", s.tasks_rcu.count)
                           .add("duration_ns", s.tasks_rcu.duration_ns)
                           .add("holdouts_max", s.tasks_rcu.holdouts_max));
  SummaryObject srcu;
  out.add("srcu", add_srcu_figures(srcu, s.srcu).add("domains", s.srcu.domains, srcu_domain_json));
  out.add("polls", SummaryObject().add("count", s.polls.count).add("done", s.polls.done));
  out.add("hotplug",
          SummaryObject().add("offline", s.hotplug.offline).add("online", s.hotplug.online));
  SummaryObject probes;
  for (const auto& [name, count] : s.probes) probes.add(name, count);
  out.add("probes", probes);
}

}  // namespace

json::Value summary_tree(const Summary& summary) {
  SummaryObject out;
  out.add("seed", json::unsigned_integer(summary.seed));
  out.add("digest", fmt::format("{:016x}", summary.digest));
  out.add("simulated_ns", summary.simulated_ns).add("events", summary.events);
  add_grace_period_figures(out, summary);
  add_cost_figures(out, summary);
  add_feature_figures(out, summary);
  out.add("stalls", summary.stalls, stall_summary_json);
  out.add("violations", summary.violations, violation_summary_json);
  out.add("notes", summary.notes, json::string);
  return out.take();
}

std::optional<json::Value> summary_figure(const json::Value& tree, std::string_view path) {
  if (const json::Value* value = json::find_path(tree, path)) return *value;
  const std::size_t dot = path.rfind('.');
  if (dot == std::string_view::npos) return std::nullopt;
  if (path.substr(0, dot) == "probes") return json::integer(0);
  const json::Value* list = json::find_path(tree, path.substr(0, dot));
  if (list == nullptr || !list->is(json::Value::Type::array) || path.substr(dot) != ".count") {
    return std::nullopt;
  }
  return json::unsigned_integer(list->items.size());
}

std::string summary_json(const Summary& summary) { return json::compact(summary_tree(summary)); }

std::optional<std::string> summary_value(const Summary& summary, std::string_view path) {
  const std::optional<json::Value> value = summary_figure(summary_tree(summary), path);
  if (!value) return std::nullopt;
  return json::compact(*value);
}

std::optional<double> summary_number(const Summary& summary, std::string_view path) {
  const std::optional<json::Value> value = summary_figure(summary_tree(summary), path);
  return value ? value->real() : std::nullopt;
}

}  // namespace rcusim
