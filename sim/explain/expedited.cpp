#include "sim/explain/expedited.hpp"

#include <algorithm>

#include "sim/explain/phases.hpp"

namespace rcusim::explain {

ExpeditedPeriod::ExpeditedPeriod(const Record& start, GpSeq gp_seq)
    : facts_{.flavor = start.flavor, .expedited = true, .gp_seq = gp_seq, .start = start.t} {}

void ExpeditedPeriod::step(Nanos t, Tag what) {
  if (what == Tag("reset")) selecting_ = t;
  if (what == Tag("startwait")) waiting_ = t;
}

void ExpeditedPeriod::credit(const Stretch& stretch) {
  if (selecting_ && waits_for(stretch)) facts_.last = Holdout{stretch};
}

Explanation ExpeditedPeriod::finish(Nanos end, bool ended, const Stretches& open) && {
  facts_.end = std::max(end, facts_.start);
  facts_.ended = ended;
  add_phase(facts_, "wakeup", "waking the worker that drives it", selecting_.value_or(end));
  add_phase(facts_, "select", "choosing CPUs and interrupting them", waiting_.value_or(end));
  add_phase(facts_, "wait", "waiting for those that were in a section", end);

  // One that ended early is not what the grace period went on waiting for.
  const Nanos halfway = facts_.start + facts_.duration() / 2;
  if (facts_.last && (!ended || facts_.last->doing.until < halfway)) facts_.last.reset();
  if (!ended) {
    for (Stretch& stretch :
         open.oldest_first([&](const Stretch& each) { return waits_for(each); })) {
      if (++facts_.waiting_count <= Explanation::max_waiting)
        facts_.waiting.push_back({std::move(stretch)});
    }
  }
  facts_.notes.emplace_back(
      facts_.last || facts_.waiting_count > 0
          ? "Reports to an expedited grace period are not traced: this goes by when sections ended."
          : "The trace shows no section that accounts for its length.");
  return std::move(facts_);
}

bool ExpeditedPeriod::waits_for(const Stretch& stretch) const {
  if (stretch.activity > Activity::reader) return false;
  return !waiting_ || (stretch.since ? stretch.since : stretch.preempted_at) <= waiting_;
}

}  // namespace rcusim::explain
