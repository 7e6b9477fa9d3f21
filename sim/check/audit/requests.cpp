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
  static constexpr Tag read = "read-side";
  const Overloaded handle{
      [&](const event::CallbackQueued& e) { queued(e, place, grace_periods); },
      [&](const event::InvokeCallback& e) { invoked(e, record.flavor, place, grace_periods); },
      [&](const event::Wait& e) { waited(e, place); },
      [&](const event::ReadLock& e) {
        if (has_readers_) readers_.enter(e.task, read, place.line);
      },
      [&](const event::ReadUnlock& e) { readers_.leave(e.task, read); },
      [&](const event::Section& e) {
        // Only the consolidated flavor takes every such region for a reader.
        if (header_.separate_flavors) return;
        e.begin ? readers_.enter(e.task, e.what, place.line) : readers_.leave(e.task, e.what);
      },
      [](const auto&) {}};
  std::visit(handle, record.event);
}

void Requests::queued(const event::CallbackQueued& e, Place place,
                      const GracePeriods& grace_periods) {
  if (!has_callbacks_) return;
  const auto [entry, fresh] =
      pending_.try_emplace(e.id, Pending{place.line, grace_periods.next_number()});
  if (fresh) return;
  result_.violations.add(
      {"callback", place, fmt::format("callback {} is queued twice", e.id), entry->second.line});
}

void Requests::invoked(const event::InvokeCallback& e, Flavor flavor, Place place,
                       GracePeriods& grace_periods) {
  const auto entry = pending_.extract(e.id);
  if (!entry) {
    // A kernel does not trace every queueing, and any record may have begun after it.
    if (!has_callbacks_ || header_.origin == trace::Origin::kernel || header_.filter.from) return;
    result_.violations.add(
        {"callback", place, fmt::format("callback {} runs, but is not queued", e.id)});
    return;
  }
  ++result_.callbacks;
  // rcu_barrier()'s callback joins the segment of the one before it.
  if (e.what == "barrier" || e.what == "rcu_barrier_callback") return;

  const Pending& pending = entry.mapped();
  const KindSet steps =
      flavor == Flavor::tasks ? kinds_of<event::TasksGracePeriod> : kinds_of<event::GracePeriod>;
  if (header_.filter.has_all(steps))
    grace_periods.require_passed(pending.needs, place, pending.line);
  if (flavor == Flavor::main || flavor == Flavor::preempt) {
    require_no_older_reader("a callback runs", pending.line, place);
  }
}

void Requests::waited(const event::Wait& e, Place place) {
  if (e.what != "synchronize_rcu" && e.what != "synchronize_rcu_expedited") return;
  if (e.begin) {
    waits_[e.task.pid] = place.line;
  } else if (const auto entry = waits_.extract(e.task.pid)) {
    require_no_older_reader("a wait returns", entry.mapped(), place);
  }
}

void Requests::require_no_older_reader(std::string_view what, std::int64_t requested, Place place) {
  const OpenReaders::Reader* reader = readers_.older_than(requested);
  if (reader == nullptr) return;
  result_.violations.add(
      {"safety", place,
       fmt::format("{} while {} is still in a {} section that began before the request on line {}",
                   what, io::excerpt(reader->task), io::excerpt(reader->section), requested),
       reader->line});
}

}  // namespace rcusim::audit
