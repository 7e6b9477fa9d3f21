#include "sim/explain/srcu.hpp"

#include <algorithm>
#include <tuple>

#include "core/events/srcu.hpp"
#include "sim/explain/phases.hpp"

namespace rcusim::explain {

namespace srcu_step = event::srcu;

std::optional<Explanation> SrcuDomain::see(const Record& record) {
  const Event* any = &record.event;
  if (const auto* e = std::get_if<event::ReadLock>(any)) {
    readers_[e->task.pid] = {Activity::reader, record.cpu, std::string(e->task.name), record.t};
  }
  if (const auto* e = std::get_if<event::ReadUnlock>(any)) leave_reader(record, e->task);
  if (const auto* e = std::get_if<event::BlockingTask>(any); e != nullptr && running_) {
    const Stretch unseen{Activity::reader, no_cpu, std::string(e->task.name)};
    Scan& scan = running_->scans[running_->scan];
    scan.reader = readers_.try_emplace(e->task.pid, unseen).first->second;
    scan.reader_pid = e->task.pid;
  }

  const auto* e = std::get_if<event::GracePeriod>(any);
  if (e == nullptr || e->what == srcu_step::convert || e->what == srcu_step::big) {
    return std::nullopt;
  }
  if (!running_ || e->what == srcu_step::start) {
    running_ = Running{{.flavor = Flavor::srcu,
                        .gp_seq = e->gp_seq,
                        .start = record.t,
                        .began = e->what == srcu_step::start,
                        .domain = std::string(record.domain.text())}};
  }
  step(*running_, record.t, e->what);
  return e->what == srcu_step::end ? close(record.t, true) : std::nullopt;
}

std::optional<Explanation> SrcuDomain::finish(Nanos now) { return close(now, false); }

void SrcuDomain::leave_reader(const Record& record, TaskRef task) {
  Stretch& reader = readers_[task.pid];
  reader = {Activity::reader, record.cpu, std::string(task.name), reader.since, record.t};
  if (!running_) return;
  for (Scan& scan : running_->scans) {
    if (scan.reader && !scan.reader->until && scan.reader_pid == task.pid) scan.reader = reader;
  }
}

void SrcuDomain::step(Running& period, Nanos t, Tag what) {
  Explanation& facts = period.facts;
  if (what == srcu_step::scan1 || what == srcu_step::scan2) {
    period.scan = what == srcu_step::scan1 ? 0 : 1;
    Scan& scan = period.scans[period.scan];
    scan.began = scan.began.value_or(t);
    ++facts.scans;
    facts.longest_sleep = std::max(facts.longest_sleep, t - period.asleep_since.value_or(t));
    period.asleep_since.reset();
  }
  if (what == srcu_step::busy) period.scans[period.scan].busy = true;
  if (what == srcu_step::drained) period.scans[period.scan].drained = t;
  if (what == srcu_step::backoff) period.asleep_since = t;
  if (what == srcu_step::flip) period.flipped = t;
  facts.expedited |= what == srcu_step::expedite;
  period.waited_for_rcu |= what == srcu_step::rcu_wait;
  period.spun |= what == srcu_step::spin;
}

std::optional<Explanation> SrcuDomain::close(Nanos end, bool ended) {
  if (!running_) return std::nullopt;
  Running period = std::move(*running_);
  running_.reset();
  Explanation& facts = period.facts;
  facts.end = std::max(end, facts.start);
  facts.ended = ended;

  const auto& [first, second] = period.scans;
  const Nanos second_began = period.flipped.value_or(second.began.value_or(end));
  if (facts.began)
    add_phase(facts, "delay", "waiting for the work item", first.began.value_or(end));
  if (first.began) add_phase(facts, "scan1", "draining the unused index", second_began);
  if (period.flipped || second.began) {
    add_phase(facts, "scan2", "draining the index in use until the flip",
              second.drained.value_or(end));
  }
  if (second.drained || facts.phases.empty()) add_phase(facts, "cleanup", "marking the end", end);
  name_holdouts(period);
  add_notes(period);
  return std::move(facts);
}

/// If both scans were held up, the holdout is that of the longer.
void SrcuDomain::name_holdouts(Running& period) const {
  Explanation& facts = period.facts;
  Nanos longest{-1};
  for (std::size_t i = 0; i < period.scans.size(); ++i) {
    const Scan& scan = period.scans[i];
    const Nanos length = scan.drained.value_or(facts.end) - scan.began.value_or(facts.start);
    if (!scan.reader || (!scan.drained && !scan.reader->until) || length <= longest) continue;
    longest = length;
    facts.last = Holdout{.doing = *scan.reader,
                         .reported = scan.drained,
                         .reporter = scan.drained ? Reporter::scan : Reporter::none,
                         .srcu_scan = static_cast<int>(i) + 1};
  }

  const Scan& current = period.scans[period.scan];
  if (facts.ended || current.drained) return;
  std::vector<Stretch> open;
  for (const auto& [pid, reader] : readers_) {
    const bool counted = current.reader && current.reader_pid == pid && !current.reader->until;
    const bool before_flip = period.flipped && reader.since < period.flipped;
    if (!reader.until && (counted || before_flip)) open.push_back(reader);
  }
  std::sort(open.begin(), open.end(), [](const Stretch& a, const Stretch& b) {
    return std::tie(a.since, a.task) < std::tie(b.since, b.task);
  });
  facts.waiting_count = std::ssize(open);
  open.resize(std::min<std::size_t>(open.size(), Explanation::max_waiting));
  for (Stretch& reader : open) {
    facts.waiting.push_back({.doing = std::move(reader), .srcu_scan = period.flipped ? 2 : 1});
  }
}

void SrcuDomain::add_notes(Running& period) const {
  Explanation& facts = period.facts;
  const auto note = [&](const char* text) { facts.notes.emplace_back(text); };
  const bool busy = period.scans[0].busy || period.scans[1].busy;
  if (!facts.began) note("It began before the first of its events in this trace.");
  if (!busy && facts.whole()) note("No reader held it up: both scans found none at the first try.");
  if (busy && !filter_.has_all(kinds_of<event::BlockingTask>)) {
    note("The trace has no blocking_task events, so it does not show which reader held it up.");
  }
  if (period.spun) note("The work item retried without sleeping; those scans are not counted.");
  if (period.waited_for_rcu) {
    note("Its readers are fast ones, so each scan waited for a grace period of Tree RCU.");
  }
}

}  // namespace rcusim::explain
