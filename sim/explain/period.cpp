#include "sim/explain/period.hpp"

#include <algorithm>
#include <limits>

namespace rcusim::explain {

Period::Period(Explanation opening, const std::optional<tree::Geometry>& geometry)
    : facts_(std::move(opening)), last_seen_(facts_.start), ledger_(facts_.flavor, facts_.start) {
  if (geometry) tree_.emplace(*geometry);
}

void Period::see(const Record& record, const Stretches& open) {
  const Overloaded on{[&](const event::GracePeriod& e) { step(record, e); },
                      [&](const event::QuiescentStateReport& e) { report(record, e, open); },
                      [&](const event::GracePeriodInit& e) {
                        if (e.gp_seq != gp_seq() || !tree_) return;
                        tree_->initialize(e);
                        last_seen_ = record.t;
                        if (!kthread_waited_) reached_.initialized = record.t;
                      },
                      [&](const event::FutureGracePeriod& e) {
                        if (!reached_.cleanup && e.what.text().starts_with("Cleanup"))
                          reached_.cleanup = record.t;
                      },
                      [&](const event::Fqs& e) {
                        scanner_ = record.cpu;
                        if (e.target == record.cpu) scanner_found_itself_ = true;
                        if (e.what == Tag("dti")) ledger_.found_idle(e.target);
                        if (e.what == Tag("ofl"))
                          ledger_.credit({Activity::offline, e.target}, record.t);
                      },
                      [&](const event::ClassicBatch& e) {
                        if (e.what == Tag("quiet") && e.waiting == 0)
                          blame_classic_cpu(record, open);
                      },
                      [&](const event::Hotplug& e) {
                        if (e.what == Tag("offline")) went_offline(e.target, record.t);
                      },
                      [&](const event::Stall& e) {
                        if (e.what == Tag("self") || e.what == Tag("other"))
                          ++facts_.stall_warnings;
                      },
                      [](const auto&) {}};
  std::visit(on, record.event);
}

void Period::credit(const Stretch& stretch, Nanos now) {
  if (reached_.last_report) return;
  ledger_.credit(stretch, now);
  if (stretch.activity == Activity::preempted) unblocked_[stretch.cpu] = stretch;
}

Explanation Period::finish(Nanos end, bool ended, const Stretches& open) && {
  facts_.end = std::max(end, facts_.start);
  facts_.ended = ended;
  if (asleep_since_ && !ended) {
    facts_.longest_sleep = std::max(facts_.longest_sleep, facts_.end - *asleep_since_);
  }
  if (!reached_.last_report) list_waiting(open);
  if (overloaded_) {
    facts_.notes.emplace_back(
        "A CPU had more than qovld callbacks, so the scans came sooner than usual.");
  }
  add_phases(facts_, reached_);
  return std::move(facts_);
}

void Period::step(const Record& record, const event::GracePeriod& step) {
  if (step.gp_seq != gp_seq()) return;
  overloaded_ |= step.what == Tag("overload");
  last_seen_ = record.t;
  if (step.what == Tag("cpustart")) {
    ledger_.noticed(record.cpu, record.t);
  } else if (step.what == Tag("cpuqs")) {
    ledger_.quiescent(record.cpu, record.t);
  } else if (step.what.text().starts_with("cpuofl")) {
    ledger_.credit({Activity::offline, record.cpu}, record.t);
  } else if (step.what == Tag("fqswait")) {
    if (!kthread_waited_ && facts_.began) reached_.initialized = record.t;
    kthread_waited_ = true;
    asleep_since_ = record.t;
  } else if (step.what == Tag("fqsstart")) {
    if (facts_.scans++ == 0) reached_.first_scan = record.t;
    ledger_.scanned();
    const Nanos slept = record.t - asleep_since_.value_or(record.t);
    facts_.longest_sleep = std::max(facts_.longest_sleep, slept);
    asleep_since_.reset();
    scanner_ = record.cpu;
  } else if (step.what == Tag("fqsend")) {
    scanner_ = no_cpu;
  }
}

void Period::report(const Record& record, const event::QuiescentStateReport& report,
                    const Stretches& open) {
  if (report.gp_seq != gp_seq() || !tree_ || root_is_quiet()) return;
  last_seen_ = record.t;
  // The scanning CPU may also be interrupted to report for itself.
  const std::int64_t own_bit = std::int64_t{record.cpu} - report.grplo;
  const bool own = own_bit >= 0 && own_bit < 64 && report.mask.value == Mask{1} << own_bit;
  tree_->report(record, report, record.cpu == scanner_ && (!own || scanner_found_itself_));
  if (report.level != 0 || report.qsmask.value != 0 || report.gp_tasks) return;
  reached_.root_quiet = reached_.last_report = record.t;
  blame_last_climb(*tree_, open);
}

void Period::blame_last_climb(const ReportTree& tree, const Stretches& open) {
  const std::vector<const ReportTree::Node*> climb = tree.last_climb();
  for (const ReportTree::Node* node : climb) facts_.path.push_back(node->last.value_or(Hop{}));
  if (climb.empty()) return;
  const Hop& first = facts_.path.front();
  reached_.last_report = first.t;
  if (!tree.is_leaf(first.level)) {
    facts_.notes.emplace_back("The trace lacks the leaf's report that began the last climb.");
  } else if (first.mask != 0) {
    blame_cpus(*climb.front(), first, open);
  } else {
    const auto reader = unblocked_.find(first.cpu);
    facts_.last = {.doing = reader != unblocked_.end() ? reader->second
                                                       : Stretch{Activity::preempted, first.cpu},
                   .reported = first.t,
                   .reporter = Reporter::unlock};
  }
}

/// A scan reports many CPUs at once. The one that spent longest in a section stands for them.
void Period::blame_cpus(const ReportTree::Node& leaf, const Hop& hop, const Stretches& open) {
  credit_open(open, hop.grplo, hop.grphi, hop.t);
  const auto rank = [&](CpuId cpu) {
    return std::pair(ledger_.time_in_sections(cpu), ledger_.was_found_idle(cpu));
  };
  CpuId culprit = no_cpu;
  for_each_bit(hop.mask, [&](int bit) {
    const CpuId cpu = hop.grplo + bit;
    if (rank(cpu) >= rank(culprit)) culprit = cpu;
  });
  Reporter reporter = culprit == hop.cpu ? Reporter::itself : Reporter::other;
  if (leaf.in_scan) reporter = Reporter::scan;
  Holdout holdout = ledger_.holdout(culprit, hop.t, reporter);
  holdout.reported_with = std::popcount(hop.mask) - 1;
  facts_.last = std::move(holdout);
}

void Period::blame_classic_cpu(const Record& record, const Stretches& open) {
  credit_open(open, record.cpu, record.cpu, record.t);
  facts_.last = ledger_.holdout(record.cpu, record.t, Reporter::itself);
  reached_.last_report = record.t;
}

/// A dying CPU reports just before it is seen to be offline.
void Period::went_offline(CpuId cpu, Nanos t) {
  if (!facts_.last || facts_.last->doing.cpu != cpu) return;
  Stretch& doing = facts_.last->doing;
  const bool last_act = facts_.last->reported >= t - microseconds(100);
  if (last_act && doing.activity > Activity::reader) doing = {Activity::offline, cpu};
}

void Period::list_waiting(const Stretches& open) {
  std::vector<Stretch> blocked = open.oldest_first([&](const Stretch& reader) {
    if (reader.activity != Activity::preempted || facts_.ended) return false;
    if (facts_.flavor == Flavor::sched || facts_.flavor == Flavor::bh) return false;
    return reader.preempted_in == gp_seq() || reader.preempted_at <= facts_.start;
  });

  CpuList cpus = tree_ ? tree_->waiting_cpus() : CpuList{};
  if (!cpus.empty()) credit_open(open, 0, std::numeric_limits<CpuId>::max(), facts_.end);
  std::stable_sort(cpus.begin(), cpus.end(), [&](CpuId a, CpuId b) {
    return ledger_.time_in_sections(a) > ledger_.time_in_sections(b);
  });

  facts_.waiting_count = std::ssize(blocked) + std::ssize(cpus);
  blocked.resize(std::min<std::size_t>(blocked.size(), Explanation::max_waiting));
  cpus.resize(std::min(cpus.size(), Explanation::max_waiting - blocked.size()));
  for (Stretch& reader : blocked) facts_.waiting.push_back({std::move(reader)});
  for (const CpuId cpu : cpus) {
    facts_.waiting.push_back(ledger_.holdout(cpu, facts_.end, Reporter::none));
  }
}

void Period::credit_open(const Stretches& open, CpuId first, CpuId last, Nanos now) {
  open.for_each_open([&](const Stretch& stretch) {
    const bool on_cpu = stretch.activity != Activity::preempted;
    if (on_cpu && stretch.cpu >= first && stretch.cpu <= last) ledger_.credit(stretch, now);
  });
}

}  // namespace rcusim::explain
