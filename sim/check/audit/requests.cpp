#include "sim/check/audit/requests.hpp"

#include <fmt/core.h>

#include "sim/io/text.hpp"

namespace rcusim::audit {

Requests::Requests(const trace::Header& header, Result& result)
    : header_(header),
      result_(result),
      has_callbacks_(header.filter.has_all(kinds_of<event::CallbackQueued, event::InvokeCallback>)),
      has_readers_(header.filter.has_all(kinds_of<event::ReadLock, event::ReadUnlock>)) {}

void Requests::on_event(const Record& record, Place place, GracePeriods& grace_periods) {
  const Overloaded handle{
      [&](const event::CallbackQueued& e) { queued(e, record.flavor, place, grace_periods); },
      [&](const event::InvokeCallback& e) { invoked(e, place, grace_periods); },
      [&](const event::Wait& e) { waited(e, record.flavor, place); },
      [&](const event::Poll& e) { polled(e, record.flavor, place); },
      [&](const event::ReadLock& e) { section(e.task, "read", has_readers_, place); },
      [&](const event::ReadUnlock& e) { section(e.task, "read", false, place); },
      [&](const event::Section& e) { section(e.task, e.what, e.begin, place); },
      [](const auto&) {}};
  std::visit(handle, record.event);
}

/// The consolidated flavor takes every section for a reader; a separate one only its own.
void Requests::section(TaskRef task, Tag what, bool begin, Place place) {
  const auto mark = [&](Flavor flavor) {
    OpenReaders& readers = readers_[static_cast<std::size_t>(flavor)];
    begin ? readers.enter(task, what, place.line) : readers.leave(task, what);
  };
  if (!header_.separate_flavors) return mark(Flavor::main);
  if (what == "read") return mark(header_.rcu_name);
  mark(Flavor::sched);
  if (what != "preempt_off") mark(Flavor::bh);
}

void Requests::queued(const event::CallbackQueued& e, Flavor flavor, Place place,
                      const GracePeriods& grace_periods) {
  if (!has_callbacks_) return;
  const bool barrier = e.what == "barrier" || e.what == "rcu_barrier_callback";
  const auto [entry, fresh] =
      pending_.try_emplace(e.id, Pending{place.line, grace_periods.next_number(), flavor, barrier});
  if (fresh) return;
  result_.violations.add(
      {"callback", place, fmt::format("callback {} is queued twice", e.id), entry->second.line});
}

void Requests::invoked(const event::InvokeCallback& e, Place place, GracePeriods& grace_periods) {
  const auto entry = pending_.extract(e.id);
  if (!entry) {
    // A kernel does not trace every queueing, and any record may have begun after it.
    if (!has_callbacks_ || header_.origin == trace::Origin::kernel || header_.filter.from) return;
    result_.violations.add(
        {"callback", place, fmt::format("callback {} runs, but is not queued", e.id)});
    return;
  }
  ++result_.callbacks;
  const Pending& pending = entry.mapped();
  if (pending.barrier) return;
  const KindSet steps = pending.flavor == Flavor::tasks ? kinds_of<event::TasksGracePeriod>
                                                        : kinds_of<event::GracePeriod>;
  if (header_.filter.has_all(steps)) {
    grace_periods.require_passed(pending.needs, place, pending.line);
  }
  require_no_older_reader(pending.flavor, "a callback runs", pending.line, place);
}

void Requests::waited(const event::Wait& e, Flavor flavor, Place place) {
  if (e.begin) {
    waits_[e.task.pid] = place.line;
    return;
  }
  const auto request = waits_.extract(e.task.pid);
  if (!request) return;
  if (e.what == "rcu_barrier") return require_no_older_callback(flavor, request.mapped(), place);
  require_no_older_reader(flavor, "a wait returns", request.mapped(), place);
}

void Requests::polled(const event::Poll& e, Flavor flavor, Place place) {
  if (e.what == "get_state") {
    cookies_[e.task.pid] = place.line;
  } else if (e.done) {
    require_no_older_reader(flavor, "a poll succeeds", cookies_[e.task.pid], place);
  }
}

void Requests::require_no_older_callback(Flavor flavor, std::int64_t requested, Place place) {
  std::int64_t oldest = requested;
  for (const auto& [id, pending] : pending_) {
    if (pending.flavor == flavor && !pending.barrier) oldest = std::min(oldest, pending.line);
  }
  if (oldest == requested) return;
  result_.violations.add(
      {"barrier", place, "rcu_barrier() returns before an older callback has run", oldest});
}

void Requests::require_no_older_reader(Flavor flavor, std::string_view what, std::int64_t requested,
                                       Place place) {
  const auto* reader = readers_[static_cast<std::size_t>(flavor)].older_than(requested);
  if (reader == nullptr) return;
  result_.violations.add(
      {"safety", place,
       fmt::format(
           "{} while {} is still in its {} section, which began before the request on line {}",
           what, io::excerpt(reader->task), io::excerpt(reader->section), requested),
       reader->line});
}

}  // namespace rcusim::audit
