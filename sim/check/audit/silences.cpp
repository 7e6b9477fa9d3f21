#include "sim/check/audit/silences.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace rcusim::audit {

void Silences::open(CpuId cpu, GpSeq seq, std::int64_t since, Place place) {
  const auto idle = found_idle_.find(cpu);
  cases_.emplace(cpu, Case{.seq = seq,
                           .place = place,
                           .found_idle = idle != found_idle_.end() && idle->second == seq,
                           .heard_from = heard_[cpu].last >= place.line,
                           .was_away = heard_[cpu].after_online > since});
}

void Silences::saw_event(Place place) {
  Heard& heard = heard_[place.cpu];
  const bool after_online = std::exchange(heard.last, place.line) < last_online_;
  if (after_online) heard.after_online = place.line;
  for (auto [entry, end] = cases_.equal_range(place.cpu); entry != end; ++entry) {
    Case& open = entry->second;
    if (!std::exchange(open.heard_from, true)) open.was_away |= after_online;
  }
}

void Silences::withdraw(GpSeq seq) {
  std::erase_if(cases_, [&](const auto& entry) { return entry.second.seq == seq; });
}

void Silences::saw_leaf_init(CpuId grplo, CpuId grphi, Mask qsmask, Place place) {
  for (auto entry = cases_.lower_bound(grplo); entry != cases_.end() && entry->first <= grphi;) {
    auto& [cpu, open] = *entry;
    const bool left_out = (qsmask >> (cpu - grplo) & 1) == 0;
    if (left_out && !open.found_idle && (!open.heard_from || open.was_away)) {
      excuse(cpu, open, fmt::format("it was going offline, and line {} leaves it out", place.line));
    } else if (!settle(cpu, open)) {
      // A CPU falls silent a little before RCU lets it go, so one more grace period may count it.
      if (++open.later_inits <= 1) {
        ++entry;
        continue;
      }
      convict(cpu, open, fmt::format("line {} still waits for it", place.line));
    }
    entry = cases_.erase(entry);
  }
}

void Silences::close_all() {
  std::erase_if(cases_, [&](const auto& entry) { return settle(entry.first, entry.second); });
  for (const auto& [cpu, open] : cases_) {
    // Each CPU that leaves waits for a grace period, so only expedited ones let several leave.
    const bool alone = cases_.begin()->first == cases_.rbegin()->first;
    if (alone || last_expedited_ > starts_.back()) {
      excuse(cpu, open, "it may have gone offline, but the record stops before it shows that");
    } else {
      convict(cpu, open, "other CPUs are missing too, and hotplug takes one at a time");
    }
  }
  cases_.clear();
}

bool Silences::settle(CpuId cpu, const Case& open) {
  if (open.found_idle) {
    convict(cpu, open, "the scan found it idle and had its report to make");
  } else if (use_online(cpu, open)) {
    excuse(cpu, open, "a `cpuonl` nearby shows that a CPU left and came back");
  } else if (open.heard_from) {
    convict(cpu, open, "it goes on running");
  } else {
    return false;
  }
  return true;
}

bool Silences::use_online(CpuId cpu, const Case& open) {
  const bool away_still = !open.heard_from && heard_[cpu].last < last_online_;
  if (!open.was_away && !away_still) return false;
  const auto oldest =
      std::find_if(onlines_.rbegin(), onlines_.rend(), [](std::int64_t n) { return n > 0; });
  if (oldest == onlines_.rend()) return false;
  --*oldest;
  return true;
}

void Silences::excuse(CpuId cpu, const Case& open, std::string_view reason) {
  result_.gaps.add({"hotplug", open.place,
                    fmt::format("CPU {}'s report for grace period {} is not in the record: {}", cpu,
                                open.seq, reason)});
}

void Silences::convict(CpuId cpu, const Case& open, std::string_view reason) {
  result_.violations.add({"mask", open.place,
                          fmt::format("grace period {} stops waiting for CPU {}, which has not "
                                      "reported; hotplug does not explain that, as {}",
                                      open.seq, cpu, reason)});
}

}  // namespace rcusim::audit
