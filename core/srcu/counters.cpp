#include "core/srcu/counters.hpp"

#include <algorithm>
#include <utility>

namespace rcusim::srcu {
namespace {

/// A sum reads this many CPUs at most before it lets interrupts in.
constexpr CpuId longest_run = 64;

}  // namespace

Counters::Counters(Platform& platform, CpuId possible_cpus)
    : platform_(platform), possible_cpus_(possible_cpus) {
  platform_.order(Order::forget, &before_sums_);
  platform_.order(Order::forget, &before_exits_);
}

Counters::OfCpu& Counters::of_this_cpu() {
  const CpuId cpu = platform_.here().id;
  const auto [place, is_new] = cpus_.try_emplace(cpu);
  if (is_new) place->second.line.last_user = last_summer_ != no_cpu ? last_summer_ : cpu;
  return place->second;
}

Counters::OfCpu& Counters::count(Side side, int index) {
  OfCpu& mine = of_this_cpu();
  platform_.write(mine.line);
  ++mine.counts[static_cast<std::size_t>(side)][index];
  return mine;
}

Routine<Counters::Reader> Counters::enter(ReaderKind kind, TaskRef task) {
  platform_.read(index_line_, of_this_cpu().index_seen);
  Reader reader{index_, kind};
  // Nothing keeps the index from flipping now, any number of times. The first scan is for this.
  co_await platform_.catch_up();
  OfCpu& mine = count(Side::entries, reader.index);

  // A CPU's first fast reader leaves its mark with an atomic operation, which is a barrier.
  const bool barrier = kind != ReaderKind::fast || !std::exchange(mine.fast, true);
  if (barrier) platform_.order(Order::acquire, &before_sums_);
  fast_ = fast_ || mine.fast;
  if (kind != ReaderKind::internal) {
    reader.entered_on = platform_.here().id;
    reader.listed = open_[reader.index].insert(open_[reader.index].end(), task);
  }
  co_return reader;
}

void Counters::leave(const Reader& reader) {
  if (reader.kind != ReaderKind::fast) platform_.order(Order::release, &before_exits_);
  count(Side::exits, reader.index);
  if (reader.kind == ReaderKind::internal) return;
  open_[reader.index].erase(reader.listed);
  if (reader.entered_on != platform_.here().id) platform_.reached(Probe::srcu_reader_migrated);
}

void Counters::flip() {
  platform_.write(index_line_);
  index_ = unused_index();
}

bool Counters::has_had_fast_readers(CpuId cpu) const {
  const auto found = cpus_.find(cpu);
  return found != cpus_.end() && found->second.fast;
}

// A line that is already here still costs a load, so a sum grows with the machine even if it idles.
Routine<std::uint64_t> Counters::sum(Side side, int index) {
  platform_.order(Order::release, &before_sums_);
  std::uint64_t total = 0;
  for (CpuId cpu = 0; cpu < possible_cpus_;) {
    // Between two pauses it reads one CPU that has had readers, and the zeros around it.
    auto touched = cpus_.lower_bound(cpu);
    bool read_one = false;
    for (const CpuId end = std::min(possible_cpus_, cpu + longest_run); cpu < end; ++cpu) {
      if (touched == cpus_.end() || touched->first != cpu) {
        platform_.read_data_of(last_summer_ != no_cpu ? last_summer_ : cpu);
        continue;
      }
      if (std::exchange(read_one, true)) break;
      OfCpu& theirs = (touched++)->second;
      CachedVersion never_current = ~CachedVersion{0};
      platform_.read(theirs.line, never_current);
      total += theirs.counts[static_cast<std::size_t>(side)][index];
    }
    co_await platform_.catch_up();
  }
  last_summer_ = platform_.here().id;
  platform_.order(Order::acquire, &before_exits_);
  co_return total;
}

}  // namespace rcusim::srcu
