#include "sim/stats/summary_srcu.hpp"

#include <algorithm>
#include <utility>

#include "core/events/srcu.hpp"

namespace rcusim {

void SrcuStatistics::on_event(const Record& record) {
  const auto [place, is_new] = domains_.try_emplace(record.domain.hash());
  Domain& domain = place->second;
  if (is_new) domain.name = record.domain.text();
  const Overloaded route{
      [&](const event::GracePeriod& e) { on_step(domain, record.t, e.what); },
      [&](const event::ReadLock&) { count(domain, [](Tally& tally) { ++tally.counts.readers; }); },
      [&](const event::CallbackQueued&) {
        count(domain, [](Tally& tally) { ++tally.counts.callbacks; });
      },
      [&](const event::Lock& e) {
        count(domain, [&](Tally& tally) { tally.lock_waits.add({e.wait_ns}); });
      },
      [](const auto&) {}};
  std::visit(route, record.event);
}

void SrcuStatistics::on_step(Domain& domain, Nanos now, const Tag& step) {
  if (step == event::srcu::start) {
    domain.started = now;
    domain.expedited = false;
  } else if (step == event::srcu::expedite) {
    domain.expedited = true;
  } else if (step == event::srcu::scan1 || step == event::srcu::scan2) {
    domain.summing = true;
    domain.sum_began = now;
  } else if (step == event::srcu::rcu_wait) {
    domain.summing = false;
  } else if (step == event::srcu::busy || step == event::srcu::drained) {
    if (!std::exchange(domain.summing, false)) return;
    count(domain, [&](Tally& tally) { tally.scans.add(now - domain.sum_began); });
  } else if (step == event::srcu::end) {
    count(domain, [&](Tally& tally) {
      tally.durations.add(now - domain.started);
      if (domain.expedited) ++tally.counts.expedited;
    });
  } else if (step == event::srcu::big) {
    count(domain, [](Tally& tally) { ++tally.counts.conversions; });
  }
}

SrcuFigures SrcuStatistics::Tally::figures() const {
  SrcuFigures all = counts;
  all.duration_ns = durations.distribution();
  all.count = all.duration_ns.count;
  all.scan_ns = scans.distribution();
  all.lock_wait_ns = lock_waits.distribution();
  return all;
}

SrcuSummary SrcuStatistics::summary() const {
  SrcuSummary all{total_.figures(), {}};
  for (const auto& [hash, domain] : domains_) {
    all.domains.push_back({domain.tally.figures(), domain.name});
  }
  std::sort(all.domains.begin(), all.domains.end(),
            [](const auto& a, const auto& b) { return a.name < b.name; });
  return all;
}

}  // namespace rcusim
