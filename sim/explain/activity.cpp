#include "sim/explain/activity.hpp"

#include <algorithm>
#include <tuple>

namespace rcusim::explain {
namespace {

std::optional<Edge> section_edge(const event::Section& section) {
  for (const Activity activity :
       {Activity::irqs_off, Activity::handler, Activity::bh_off, Activity::preempt_off}) {
    if (section.what.text() == name_of(activity))
      return Edge{activity, section.task, section.begin};
  }
  return std::nullopt;
}

/// An interrupt taken while idle (`Endirq`, `Startirq`) leaves the CPU idle for our purposes. The
/// nesting gives the direction, because a trace may have the tags of rcu_watching unswapped.
std::optional<Edge> idle_edge(const event::Dyntick& dyntick) {
  if (dyntick.what != Tag("Start") && dyntick.what != Tag("End")) return std::nullopt;
  return Edge{Activity::idle, {}, dyntick.newnesting == 0};
}

}  // namespace

std::optional<Edge> edge_of(const Record& record) {
  if (record.flavor == Flavor::srcu) return std::nullopt;
  const Event* any = &record.event;
  if (const auto* e = std::get_if<event::ReadLock>(any))
    return Edge{Activity::reader, e->task, true};
  if (const auto* e = std::get_if<event::ReadUnlock>(any)) return Edge{Activity::reader, e->task};
  if (const auto* e = std::get_if<event::Section>(any)) return section_edge(*e);
  if (const auto* e = std::get_if<event::Dyntick>(any)) return idle_edge(*e);
  return std::nullopt;
}

const Stretch* Stretches::see(const Record& record) {
  if (const std::optional<Edge> edge = edge_of(record)) {
    const std::int32_t who = edge->activity == Activity::idle ? record.cpu : edge->task.pid;
    if (!edge->begin) return end(edge->activity, who, record.cpu, edge->task.name, record.t);
    begin(edge->activity, who, record.cpu, edge->task.name, record.t);
    return nullptr;
  }
  const Event* any = &record.event;
  if (const auto* e = std::get_if<event::UnlockPreemptedTask>(any)) {
    return end(Activity::preempted, e->task.pid, record.cpu, e->task.name, record.t);
  }
  if (const auto* e = std::get_if<event::SchedSwitch>(any)) return switch_tasks(record, *e);
  if (const auto* e = std::get_if<event::Hotplug>(any)) return hotplug(record.t, *e);
  if (const auto* e = std::get_if<event::PreemptTask>(any)) preempt(record, *e);
  if (const auto* e = std::get_if<event::Boost>(any)) {
    if (Stretch* blocked = open(Activity::preempted, e->task.pid)) blocked->boosted = true;
  }
  return nullptr;
}

std::vector<Stretch> Stretches::oldest_first(
    const std::function<bool(const Stretch&)>& test) const {
  std::vector<Stretch> found;
  for_each_open([&](const Stretch& stretch) {
    if (test(stretch)) found.push_back(stretch);
  });
  std::sort(found.begin(), found.end(), [](const Stretch& a, const Stretch& b) {
    return std::tie(a.since, a.task, a.activity) < std::tie(b.since, b.task, b.activity);
  });
  return found;
}

std::uint64_t Stretches::key_of(Activity activity, std::int32_t who) {
  return static_cast<std::uint64_t>(activity) << 32 | static_cast<std::uint32_t>(who);
}

Stretch& Stretches::begin(Activity activity, std::int32_t who, CpuId cpu, std::string_view task,
                          Nanos t) {
  return latest_[key_of(activity, who)] = {activity, cpu, std::string(task), t};
}

/// The first end of its kind may belong to a stretch that began before the trace did.
const Stretch* Stretches::end(Activity activity, std::int32_t who, CpuId cpu, std::string_view task,
                              Nanos t) {
  const auto [entry, first] = latest_.try_emplace(key_of(activity, who));
  Stretch& stretch = entry->second;
  if (first) stretch = {activity, cpu, std::string(task)};
  if (stretch.until) return nullptr;
  stretch.cpu = cpu;
  stretch.until = t;
  return &stretch;
}

Stretch* Stretches::open(Activity activity, std::int32_t who) {
  const auto entry = latest_.find(key_of(activity, who));
  return entry == latest_.end() || entry->second.until ? nullptr : &entry->second;
}

/// From here on the reader holds up its leaf and not its CPU.
void Stretches::preempt(const Record& record, const event::PreemptTask& preemption) {
  const TaskRef& task = preemption.task;
  const Stretch* reader = end(Activity::reader, task.pid, record.cpu, task.name, record.t);
  Stretch& blocked = begin(Activity::preempted, task.pid, record.cpu, task.name, record.t);
  blocked.since = reader != nullptr ? reader->since : std::nullopt;
  blocked.preempted_at = record.t;
  blocked.preempted_in = preemption.gp_seq;
}

const Stretch* Stretches::switch_tasks(const Record& record, const event::SchedSwitch& change) {
  const Stretch* prev = end(Activity::running, record.cpu, record.cpu, change.prev.name, record.t);
  if (prev != nullptr) switched_out_ = *prev;
  begin(Activity::running, record.cpu, record.cpu, change.next.name, record.t);
  return prev != nullptr ? &switched_out_ : nullptr;
}

const Stretch* Stretches::hotplug(Nanos t, const event::Hotplug& step) {
  if (step.what == Tag("online")) return end(Activity::offline, step.target, step.target, "", t);
  if (step.what == Tag("offline")) begin(Activity::offline, step.target, step.target, "", t);
  return nullptr;
}

}  // namespace rcusim::explain
