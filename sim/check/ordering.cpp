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
  for (FlavorBooks& flavor : books_) {
    flavor.last_ended.resize(cpus);
    flavor.fulfilled.resize(cpus);
  }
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
void OrderingChecker::reader_begins(Flavor flavor, std::int32_t pid, const Reader& reader) {
  Clock& clock = clocks_[reader.cpu];
  for (std::size_t cpu = 0; cpu < clock.size(); ++cpu) {
    const Fulfilled& fulfilled = books(flavor).fulfilled[cpu];
    if (clock[cpu] >= fulfilled.stamp) continue;
    findings_.add(
        "ordering", reader.since, reader.cpu, flavor,
        fmt::format("a request made on CPU {} at {} has had its grace period, yet nothing "
                    "orders it before {}",
                    cpu, instant(fulfilled.t), describe_reader(reader)));
    break;
  }
  books(flavor).open[pid] = {reader, clock};
  ++clock[reader.cpu];
}

void OrderingChecker::reader_ends(Flavor flavor, std::int32_t pid, CpuId cpu) {
  FlavorBooks& of_flavor = books(flavor);
  const OpenReader open = std::move(of_flavor.open.extract(pid).mapped());
  const EndedReader ended{open.reader, clocks_[cpu][cpu]};
  of_flavor.last_ended[cpu] = ended;
  for (auto it = of_flavor.pending.begin(); it != of_flavor.pending.end();) {
    const auto [origin, stamp] = it->first;
    if (stamp <= open.start[origin]) {
      it = of_flavor.pending.upper_bound({origin, open.start[origin]});
    } else {
      requests_[(it++)->second].must_follow[cpu] = ended;
    }
  }
}

OrderingChecker::Ticket OrderingChecker::request(const Record& at, bool fenced_already) {
  const Stamp stamp = clocks_[at.cpu][at.cpu] - (fenced_already ? 1 : 0);
  const auto [place, is_new] = books(at.flavor).pending.try_emplace({at.cpu, stamp});
  if (is_new) {
    if (spare_tickets_.empty()) {
      spare_tickets_.push_back(static_cast<Ticket>(requests_.size()));
      requests_.emplace_back();
    }
    place->second = spare_tickets_.back();
    spare_tickets_.pop_back();
    requests_[place->second] = {at.flavor, at.cpu, stamp, at.t, 0, books(at.flavor).last_ended};
  }
  ++requests_[place->second].holders;
  return place->second;
}

void OrderingChecker::fulfil(const Record& at, Ticket ticket,
                             const std::function<std::string()>& story) {
  const Requests& made = requests_[ticket];
  const auto unordered = [&](const Reader& reader) {
    findings_.add(
        "ordering", at.t, at.cpu, at.flavor,
        fmt::format("{} went ahead, but nothing orders its request before, or itself after, {}",
                    story(), describe_reader(reader)));
  };
  for (std::size_t cpu = 0; cpu < clocks_.size(); ++cpu) {
    const EndedReader& ended = made.must_follow[cpu];
    if (clocks_[at.cpu][cpu] < ended.end) return unordered(ended.reader);
  }
  for (const auto& [pid, open] : books(at.flavor).open) {
    if (open.start[made.cpu] < made.stamp) return unordered(open.reader);
  }
  Fulfilled& latest = books(at.flavor).fulfilled[made.cpu];
  if (made.stamp > latest.stamp) latest = {made.stamp, made.t};
}

void OrderingChecker::forget(Ticket ticket) {
  Requests& made = requests_[ticket];
  if (--made.holders != 0) return;
  books(made.flavor).pending.erase({made.cpu, made.stamp});
  spare_tickets_.push_back(ticket);
}

}  // namespace rcusim::check
