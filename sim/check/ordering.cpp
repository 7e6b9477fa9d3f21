#include "sim/check/ordering.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rcusim::check {
namespace {

void join_clocks(std::vector<std::uint64_t>& into, const std::vector<std::uint64_t>& from) {
  if (into.empty()) into = from;
  for (std::size_t i = 0; i < from.size(); ++i) into[i] = std::max(into[i], from[i]);
}

std::string describe_reader(const OrderingChecker::Reader& reader) {
  return fmt::format("the reader that {} entered on CPU {} at {}", reader.task, reader.cpu,
                     instant(reader.since));
}

}  // namespace

OrderingChecker::OrderingChecker(CpuId cpus, Findings& findings)
    : findings_(findings), clocks_(cpus, Clock(cpus)) {
  for (CpuId cpu = 0; cpu < cpus; ++cpu) clocks_[cpu][cpu] = 1;
}

OrderingChecker::Books& OrderingChecker::books(const Scope& scope) {
  Books& of_scope = books_[scope];
  of_scope.last_ended.resize(clocks_.size());
  of_scope.fulfilled.resize(clocks_.size());
  return of_scope;
}

void OrderingChecker::edge(CpuId cpu, Order order, const void* object) {
  Clock& clock = clocks_[cpu];
  if (order == Order::forget) {
    published_.erase(object);
    return;
  }
  Clock& published = published_[object];
  if (order != Order::release) join_clocks(clock, published);
  if (order == Order::acquire) return;
  join_clocks(published, clock);
  ++clock[cpu];
}

// A callback that has run cannot come after this reader's end, so its request must come first.
void OrderingChecker::reader_begins(const Scope& scope, std::int32_t pid, const Reader& reader) {
  Clock& clock = clocks_[reader.cpu];
  for (std::size_t cpu = 0; cpu < clock.size(); ++cpu) {
    const Fulfilled& fulfilled = books(scope).fulfilled[cpu];
    if (clock[cpu] >= fulfilled.stamp) continue;
    findings_.add(
        "ordering", reader.since, reader.cpu, scope,
        fmt::format("a request made on CPU {} at {} has had its grace period, yet nothing "
                    "orders it before {}",
                    cpu, instant(fulfilled.t), describe_reader(reader)));
    break;
  }
  books(scope).open[pid] = {reader, clock};
  ++clock[reader.cpu];
}

void OrderingChecker::reader_ends(const Scope& scope, std::int32_t pid, CpuId cpu) {
  Books& of_scope = books(scope);
  const OpenReader open = std::move(of_scope.open.extract(pid).mapped());
  const EndedReader ended{open.reader, clocks_[cpu][cpu]};
  of_scope.last_ended[cpu] = ended;
  for (auto it = of_scope.pending.begin(); it != of_scope.pending.end();) {
    const auto [origin, stamp] = it->first;
    if (stamp <= open.start[origin]) {
      it = of_scope.pending.upper_bound({origin, open.start[origin]});
    } else {
      requests_[(it++)->second].must_follow[cpu] = ended;
    }
  }
}

OrderingChecker::Ticket OrderingChecker::request(const Record& at, int fences_so_far) {
  const Stamp stamp = clocks_[at.cpu][at.cpu] - fences_so_far;
  const auto [place, is_new] = books(scope_of(at)).pending.try_emplace({at.cpu, stamp});
  if (is_new) {
    if (spare_tickets_.empty()) {
      spare_tickets_.push_back(static_cast<Ticket>(requests_.size()));
      requests_.emplace_back();
    }
    place->second = spare_tickets_.back();
    spare_tickets_.pop_back();
    requests_[place->second] = {scope_of(at), at.cpu, stamp,
                                at.t,         0,      books(scope_of(at)).last_ended};
  }
  ++requests_[place->second].holders;
  return place->second;
}

void OrderingChecker::fulfil(const Record& at, Ticket ticket,
                             const std::function<std::string()>& story) {
  const Requests& made = requests_[ticket];
  const auto unordered = [&](const Reader& reader) {
    findings_.add(
        "ordering", at,
        fmt::format("{} went ahead, but nothing orders its request before, or itself after, {}",
                    story(), describe_reader(reader)));
  };
  for (std::size_t cpu = 0; cpu < clocks_.size(); ++cpu) {
    const EndedReader& ended = made.must_follow[cpu];
    if (clocks_[at.cpu][cpu] < ended.end) return unordered(ended.reader);
  }
  for (const auto& [pid, open] : books(scope_of(at)).open) {
    if (open.start[made.cpu] < made.stamp) return unordered(open.reader);
  }
  Fulfilled& latest = books(scope_of(at)).fulfilled[made.cpu];
  if (made.stamp > latest.stamp) latest = {made.stamp, made.t};
}

void OrderingChecker::forget(Ticket ticket) {
  Requests& made = requests_[ticket];
  if (--made.holders != 0) return;
  books(made.scope).pending.erase({made.cpu, made.stamp});
  spare_tickets_.push_back(ticket);
}

}  // namespace rcusim::check
