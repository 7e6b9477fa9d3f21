#include "sim/check/audit/silences.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rcusim::audit {

void Silences::open(CpuId cpu, GpSeq seq, Place place) {
  const auto idle = found_idle_.find(cpu);
  cases_.emplace(cpu, Case{seq, place, idle != found_idle_.end() && idle->second == seq});
}

void Silences::withdraw(GpSeq seq) {
  std::erase_if(cases_, [&](const auto& entry) { return entry.second.seq == seq; });
}

void Silences::saw_leaf_init(CpuId grplo, CpuId grphi, Mask qsmask, Place place) {
  for (auto entry = cases_.lower_bound(grplo); entry != cases_.end() && entry->first <= grphi;) {
    auto& [cpu, open] = *entry;
    if ((qsmask >> (cpu - grplo) & 1) == 0) {
      excuse(cpu, open, fmt::format("it was going offline, and line {} leaves it out", place.line));
    } else if (use_online()) {
      excuse(cpu, open, "a `cpuonl` nearby shows that a CPU left and came back");
    } else if (heard_from(cpu, open) || ++open.later_inits > 1) {
      convict(cpu, open, fmt::format("line {} still waits for it", place.line));
    } else {
      // A CPU falls silent a little before RCU lets it go, so one more grace period may count it.
      ++entry;
      continue;
    }
    entry = cases_.erase(entry);
  }
}

void Silences::close_all() {
  for (const auto& [cpu, open] : cases_) {
    if (open.found_idle) {
      convict(cpu, open, "the scan found it idle and had its report to make");
    } else if (use_online()) {
      excuse(cpu, open, "a `cpuonl` nearby shows that a CPU left and came back");
    } else if (heard_from(cpu, open)) {
      convict(cpu, open, "it goes on running");
    } else if (cases_.upper_bound(cpu) != cases_.end() || cases_.begin()->first != cpu) {
      convict(cpu, open, "other CPUs are missing too, and hotplug takes one at a time");
    } else {
      excuse(cpu, open, "it may have gone offline, but the record stops before it shows that");
    }
  }
  cases_.clear();
}

bool Silences::heard_from(CpuId cpu, const Case& open) const {
  const auto last = last_line_.find(cpu);
  return last != last_line_.end() && last->second >= open.place.line;
}

bool Silences::use_online() {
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
