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
  const Realm realm = Realm::of(record);
  const Overloaded handle{
      [&](const event::CallbackQueued& e) { queued(e, realm, place, grace_periods); },
      [&](const event::InvokeCallback& e) { invoked(e, place, grace_periods); },
      [&](const event::Wait& e) { waited(e, realm, place, grace_periods); },
      [&](const event::Poll& e) { polled(e, realm, place); },
      [&](const event::ReadLock& e) { section(record, e.task, "read", has_readers_, place); },
      [&](const event::ReadUnlock& e) { section(record, e.task, "read", false, place); },
      [&](const event::Section& e) { section(record, e.task, e.what, e.begin, place); },
      [](const auto&) {}};
  std::visit(handle, record.event);
}

/// The consolidated flavor takes every section for a reader; a separate one only its own.
void Requests::section(const Record& record, TaskRef task, Tag what, bool begin, Place place) {
  const auto mark = [&](Flavor flavor) {
    OpenReaders& readers = readers_[{flavor, record.domain.text()}];
    begin ? readers.enter(task, what, place.line) : readers.leave(task, what);
  };
  if (record.flavor == Flavor::srcu) return mark(Flavor::srcu);
  if (!header_.separate_flavors) return mark(Flavor::main);
  if (what == "read") return mark(header_.rcu_name);
  mark(Flavor::sched);
  if (what != "preempt_off") mark(Flavor::bh);
}

void Requests::queued(const event::CallbackQueued& e, Realm realm, Place place,
                      const GracePeriods& grace_periods) {
  if (!has_callbacks_) return;
  const bool barrier = e.what == "barrier" || e.what == "rcu_barrier_callback";
  const bool batched = e.what == "kfree_batched";
  const auto [entry, fresh] = pending_.try_emplace(
      e.id, Request{place.line, grace_periods.next_number(), realm, barrier, batched});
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
  const Request& pending = entry.mapped();
  if (pending.barrier) return;
  const KindSet steps = pending.realm.flavor == Flavor::tasks ? kinds_of<event::TasksGracePeriod>
                                                              : kinds_of<event::GracePeriod>;
  // A page of objects goes by a cookie, which an expedited grace period satisfies too.
  if (header_.filter.has_all(steps) && !pending.batched) {
    grace_periods.require_passed(pending.needs, place, pending.line);
  }
  require_no_older_reader(pending.realm, "a callback runs", pending.line, place);
}

void Requests::waited(const event::Wait& e, Realm realm, Place place, GracePeriods& grace_periods) {
  if (e.begin) {
    waits_[e.task.pid] = {place.line, grace_periods.next_number_for_waiter(), realm};
    return;
  }
  const auto entry = waits_.extract(e.task.pid);
  if (!entry) return;
  const Request& request = entry.mapped();
  if (e.what.text().find("barrier") != std::string_view::npos) {
    return require_no_older_callback(realm, e.what, request.line, place);
  }
  if (e.what.text().find("synchronize") == std::string_view::npos) return;
  require_no_older_reader(realm, "a wait returns", request.line, place);
  // A kernel shows no readers, but the waits that it does show are all for a normal grace period.
  if (header_.origin == trace::Origin::kernel &&
      header_.filter.has_all(kinds_of<event::GracePeriod>)) {
    grace_periods.require_passed(request.needs, place, request.line, "a wait returns", "request");
  }
}

void Requests::polled(const event::Poll& e, Realm realm, Place place) {
  std::int64_t& taken = cookies_[{e.task.pid, realm, e.full()}];
  if (e.takes_cookie()) {
    taken = place.line;
  } else if (e.done) {
    require_no_older_reader(realm, "a poll succeeds", taken, place);
  }
}

/// Batched objects are on no list, so they have a barrier of their own, and rcu_barrier() misses
/// them.
void Requests::require_no_older_callback(Realm realm, Tag barrier, std::int64_t requested,
                                         Place place) {
  const bool for_objects = barrier == "kvfree_rcu_barrier";
  std::int64_t oldest = requested;
  for (const auto& [id, pending] : pending_) {
    const bool awaited =
        pending.realm == realm && !pending.barrier && pending.batched == for_objects;
    if (awaited) oldest = std::min(oldest, pending.line);
  }
  if (oldest == requested) return;
  result_.violations.add(
      {"barrier", place,
       io::excerpt(barrier.text()) + "() returns before an older callback has run", oldest});
}

void Requests::require_no_older_reader(Realm realm, std::string_view what, std::int64_t requested,
                                       Place place) {
  const auto* reader = readers_[realm].older_than(requested);
  if (reader == nullptr) return;
  result_.violations.add(
      {"safety", place,
       fmt::format(
           "{} while {} is still in its {} section, which began before the request on line {}",
           what, io::excerpt(reader->task), io::excerpt(reader->section), requested),
       reader->line});
}

}  // namespace rcusim::audit
