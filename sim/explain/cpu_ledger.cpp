#include "sim/explain/cpu_ledger.hpp"

#include <algorithm>

namespace rcusim::explain {
namespace {

/// With separate flavors, each has its own idea of a reader.
bool matters_to(Flavor flavor, Activity activity) {
  switch (activity) {
    case Activity::preempted: return flavor != Flavor::bh && flavor != Flavor::sched;
    case Activity::reader: return flavor != Flavor::bh;
    case Activity::preempt_off: return flavor != Flavor::bh && flavor != Flavor::preempt;
    default: return true;
  }
}

}  // namespace

void CpuLedger::noticed(CpuId cpu, Nanos t) {
  std::optional<Nanos>& first = accounts_[cpu].noticed;
  if (!first) first = t;
}

void CpuLedger::quiescent(CpuId cpu, Nanos t) {
  std::optional<Nanos>& first = accounts_[cpu].quiescent;
  if (!first) first = t;
}

void CpuLedger::credit(const Stretch& stretch, Nanos now) {
  const Nanos time = now - std::max(start_, stretch.since.value_or(start_));
  if (time < Nanos{} || !matters_to(flavor_, stretch.activity)) return;
  std::vector<Share>& shares = accounts_[stretch.cpu].shares;
  auto share = std::find_if(shares.begin(), shares.end(), [&](const Share& other) {
    return other.longest.activity >= stretch.activity;
  });
  if (share == shares.end() || share->longest.activity != stretch.activity) {
    shares.insert(share, {stretch, time, time});
    return;
  }
  // Several preempted readers can wait at once.
  share->total += std::min(time, now - start_ - share->total);
  if (time > share->longest_time) *share = {stretch, time, share->total};
}

Nanos CpuLedger::time_in_sections(CpuId cpu) const {
  const Share* section = account(cpu).costliest_section();
  return section != nullptr ? section->total : Nanos{};
}

Holdout CpuLedger::holdout(CpuId cpu, Nanos now, Reporter reporter) const {
  const Account& books = account(cpu);
  const Nanos wait = now - start_;
  Holdout holdout{.noticed = books.noticed, .quiescent = books.quiescent, .reporter = reporter};
  if (reporter != Reporter::none) holdout.reported = now;
  for (const Share& share : books.shares) {
    if (share.longest.activity == Activity::running || share.total == Nanos{}) continue;
    holdout.time_in.emplace_back(share.longest.activity, std::min(share.total, wait));
  }

  const Share* section = books.costliest_section();
  Activity activity = Activity::running;
  if (section != nullptr && section->total >= wait / 3) {
    activity = section->longest.activity;
  } else if (books.find(Activity::offline) != nullptr) {
    activity = Activity::offline;
  } else if (mostly_idle(books, wait)) {
    activity = Activity::idle;
  } else if (reporter != Reporter::itself && !books.found_idle && books.shares.empty() &&
             (reporter != Reporter::none || !books.noticed)) {
    activity = Activity::unknown;
  }
  const Share* share = books.find(activity);
  holdout.doing = share != nullptr ? share->longest : Stretch{activity, cpu};
  return holdout;
}

/// Without dyntick events, the sign that a CPU found idle had been busy is that it got past an
/// earlier scan and was quiescent late.
bool CpuLedger::mostly_idle(const Account& books, Nanos wait) const {
  if (const Share* idle = books.find(Activity::idle)) return idle->total >= wait / 2;
  const bool was_busy = scans_ > 1 && books.quiescent > start_ + wait / 2;
  return books.found_idle && !was_busy;
}

const CpuLedger::Account& CpuLedger::account(CpuId cpu) const {
  const auto found = accounts_.find(cpu);
  return found != accounts_.end() ? found->second : empty_;
}

const CpuLedger::Share* CpuLedger::Account::find(Activity activity) const {
  for (const Share& share : shares) {
    if (share.longest.activity == activity) return &share;
  }
  return nullptr;
}

/// Of two that took about as long, one was probably around the other, and the earlier says more.
const CpuLedger::Share* CpuLedger::Account::costliest_section() const {
  const Share* costliest = nullptr;
  for (const Share& share : shares) {
    if (share.longest.activity > Activity::reader) break;
    if (costliest == nullptr || share.total - share.total / 10 > costliest->total) {
      costliest = &share;
    }
  }
  return costliest;
}

}  // namespace rcusim::explain
