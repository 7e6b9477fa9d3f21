#include "sim/explain/explainer.hpp"

#include <algorithm>
#include <utility>

#include "core/sequence.hpp"
#include "sim/trace/json_member.hpp"

namespace rcusim::explain {
namespace {

bool has_nohz_full_cpus(const trace::Header& header) {
  const trace::JsonView cpus = trace::json_member(header.scenario, {"kernel", "nohz_full"});
  return !cpus.is_null() && cpus.text != R"("")";
}

}  // namespace

Explainer::Explainer(const trace::Header& header, Sink sink)
    : header_(header),
      geometry_(header.shape.geometry()),
      has_kthread_steps_(header.filter.has_all(kinds_of<event::GracePeriod>)),
      nohz_full_(has_nohz_full_cpus(header)),
      sink_(std::move(sink)) {}

void Explainer::on_event(const Record& record) {
  now_ = record.t;
  if (record.flavor == Flavor::srcu) return follow_srcu(record);
  pass_holes();
  if (const Stretch* over = stretches_.see(record)) {
    for (Lane& each : lanes_) {
      if (each.period) each.period->credit(*over, now_);
      if (each.expedited) each.expedited->credit(*over);
    }
  }
  Lane& lane = lanes_[static_cast<std::size_t>(record.flavor)];
  if (const auto* step = std::get_if<event::ExpGracePeriod>(&record.event)) {
    return follow_expedited(lane, record, *step);
  }
  open_if_new(lane, record);
  if (!lane.period) {
    const bool finding = std::holds_alternative<event::Fqs>(record.event);
    if (finding && std::ssize(lane.early_findings) < header_.shape.possible_cpus) {
      lane.early_findings.push_back(record);
    }
    return;
  }
  lane.period->see(record, stretches_);
  if (ends(*lane.period, record)) close(lane, now_, true);
}

void Explainer::finish() {
  for (Lane& lane : lanes_) {
    close(lane, now_, false);
    close_expedited(lane, false);
  }
  for (auto& [name, domain] : domains_) {
    if (auto unfinished = domain.finish(now_)) sink_(std::move(*unfinished));
  }
}

/// Whatever was in progress before a hole may have ended in it.
void Explainer::pass_holes() {
  const std::vector<trace::Interval>& holes = header_.lost;
  for (; holes_passed_ < holes.size() && holes[holes_passed_].to <= now_; ++holes_passed_) {
    stretches_ = {};
    for (Lane& lane : lanes_) {
      lane.expedited.reset();
      lane.requested.reset();
      lane.early_findings.clear();
    }
  }
}

void Explainer::follow_srcu(const Record& record) {
  auto domain = domains_.find(record.domain.text());
  if (domain == domains_.end()) {
    domain = domains_.try_emplace(std::string(record.domain.text()), header_.filter).first;
  }
  if (auto over = domain->second.see(record)) sink_(std::move(*over));
}

/// A grace period opens at its `start`. Failing that, as where a recording begins in the middle of
/// one, it opens at the first event that can only come from one in progress.
void Explainer::open_if_new(Lane& lane, const Record& record) {
  const auto implied = [&](GpSeq gp_seq, bool began) {
    const SeqMath math(header_.shape.word_bits);
    const std::optional<GpSeq> latest = lane.period ? lane.period->gp_seq() : lane.last_closed;
    if (SeqMath::in_progress(gp_seq) && (!latest || math.before(*latest, gp_seq))) {
      open(lane, record, gp_seq, began);
    }
  };
  if (const auto* step = std::get_if<event::GracePeriod>(&record.event)) {
    if (step->what == Tag("start")) open(lane, record, step->gp_seq, true);
    if (step->what == Tag("newreq") && !lane.requested) lane.requested = record.t;
    if (step->what.text().starts_with("fqs")) implied(step->gp_seq, false);
  } else if (const auto* init = std::get_if<event::GracePeriodInit>(&record.event)) {
    implied(init->gp_seq, !has_kthread_steps_ && init->level == 0);
  } else if (const auto* report = std::get_if<event::QuiescentStateReport>(&record.event)) {
    implied(report->gp_seq, false);
  }
}

void Explainer::open(Lane& lane, const Record& record, GpSeq gp_seq, bool began) {
  if (lane.period) close(lane, lane.period->last_seen(), false);
  Explanation opening{.flavor = record.flavor, .gp_seq = gp_seq, .start = record.t, .began = began};
  if (began) opening.requested = lane.requested;
  lane.requested.reset();
  if (!began && !lane.early_findings.empty()) opening.start = lane.early_findings.front().t;
  lane.period.emplace(std::move(opening), geometry_);
  for (const Record& finding : std::exchange(lane.early_findings, {})) {
    if (!began) lane.period->see(finding, stretches_);
  }
}

bool Explainer::ends(const Period& period, const Record& record) const {
  if (!has_kthread_steps_) return period.root_is_quiet();
  const auto* step = std::get_if<event::GracePeriod>(&record.event);
  return step != nullptr && step->what == Tag("end") && step->gp_seq == period.gp_seq();
}

void Explainer::close(Lane& lane, Nanos end, bool ended) {
  if (!lane.period) return;
  Explanation explanation = std::move(*lane.period).finish(end, ended, stretches_);
  lane.period.reset();
  lane.last_closed = explanation.gp_seq;
  add_notes(explanation);
  sink_(std::move(explanation));
}

void Explainer::follow_expedited(Lane& lane, const Record& record,
                                 const event::ExpGracePeriod& step) {
  if (step.what == Tag("start")) lane.expedited.emplace(record, step.gp_seq);
  if (lane.expedited) lane.expedited->step(record.t, step.what);
  if (step.what == Tag("end")) close_expedited(lane, true);
}

void Explainer::close_expedited(Lane& lane, bool ended) {
  if (!lane.expedited) return;
  Explanation explanation = std::move(*lane.expedited).finish(now_, ended, stretches_);
  lane.expedited.reset();
  sink_(std::move(explanation));
}

void Explainer::add_notes(Explanation& explanation) const {
  const auto note = [&](const char* text) { explanation.notes.emplace_back(text); };
  const trace::Filter& filter = header_.filter;
  const bool kernel = header_.origin == trace::Origin::kernel;
  const KindSet reports =
      geometry_ || kernel ? kinds_of<event::QuiescentStateReport> : kinds_of<event::ClassicBatch>;

  if (!explanation.began) note("It began before the first of its events in this trace.");
  const bool holed = header_.has_hole_in({explanation.start, explanation.end});
  if (holed) note("Some CPUs' events from this time were overwritten or lost.");
  if (!has_kthread_steps_) {
    note(
        "The trace has no grace_period events, so this runs from the root's first event to its "
        "last.");
  }
  if (!filter.has_all(reports)) {
    explanation.waiting.clear();
    explanation.waiting_count = 0;
    explanation.notes.push_back("The trace has no " +
                                std::string(kind_names[std::countr_zero(reports)]) +
                                " events, so it does not show who reported last.");
  } else if (explanation.ended && !explanation.last && kernel && !holed) {
    note(
        "The last report is missing, and the trace cannot tell why. One cause is that tracepoints "
        "are silent on a CPU that is going offline or coming online.");
  }

  if (explanation.longest_sleep > std::max(milliseconds(250), explanation.duration() / 2)) {
    note(
        "Most of it passed without a scan: the interval is that long, or the kthread was starved.");
  }

  const Activity doing = explanation.last ? explanation.last->doing.activity : Activity::unknown;
  if (doing == Activity::idle && nohz_full_) note("On a nohz_full CPU, user mode counts as idle.");
  if (doing != Activity::running) return;
  if (kernel) {
    note(
        "A kernel does not trace readers that are not preempted, so the CPU may have been in one.");
  } else if (!filter.has_all(kinds_of<event::ReadLock, event::ReadUnlock, event::Section>)) {
    note("The trace leaves out readers or sections, so the CPU may have been in one.");
  } else if (explanation.last->doing.task.empty() &&
             !filter.has_all(kinds_of<event::SchedSwitch>)) {
    note("A trace made with --events default,sched_switch would name the task.");
  }
}

}  // namespace rcusim::explain
