// Puts a holdout into words.
#include <fmt/core.h>

#include "sim/explain/explanation.hpp"
#include "sim/scenario/duration.hpp"

namespace rcusim::explain {
namespace {

std::string_view state_words(Activity activity) {
  switch (activity) {
    case Activity::preempted: return "in a preempted reader";
    case Activity::irqs_off: return "running with interrupts off";
    case Activity::handler: return "in an interrupt handler";
    case Activity::bh_off: return "running with softirqs off";
    case Activity::preempt_off: return "running with preemption off";
    case Activity::reader: return "in a reader";
    case Activity::idle: return "idle";
    case Activity::offline: return "going offline or offline";
    default: return "running";
  }
}

class StoryTeller {
 public:
  StoryTeller(const Holdout& holdout, Nanos start) : holdout_(holdout), start_(start) {}

  std::string tell() const {
    if (holdout_.srcu_scan != 0) return srcu_reader();
    return activity() + shares() + progress() + report();
  }

 private:
  std::string when(Nanos t) const {
    if (t < start_) return rounded_duration(start_ - t) + " before the start";
    return "+" + rounded_duration(t - start_);
  }

  std::string span() const {
    const Stretch& doing = holdout_.doing;
    return (doing.since ? " from " + when(*doing.since) : "") +
           (doing.until ? " until " + when(*doing.until) : "");
  }

  std::string srcu_reader() const {
    const Stretch& doing = holdout_.doing;
    std::string text =
        fmt::format("It was {}in an SRCU reader{}.", doing.until ? "" : "still ", span());
    text += holdout_.srcu_scan == 1
                ? " It had taken the unused index, so it held up the first scan."
                : " It began before the flip, so it held up the second scan.";
    if (holdout_.reported && doing.until) {
      text += fmt::format(" The scan found it gone {} later, at {}.",
                          rounded_duration(*holdout_.reported - *doing.until),
                          when(*holdout_.reported));
    }
    return text;
  }

  std::string activity() const {
    const Stretch& doing = holdout_.doing;
    const std::string it_was = holdout_.reported || doing.until ? "It was " : "It was still ";
    const bool by_scan = holdout_.reporter == Reporter::scan;
    switch (doing.activity) {
      case Activity::unknown:
        if (holdout_.reported)
          return "The trace lacks its events, so it cannot tell what the CPU was doing.";
        return "The trace has no sign that it noticed this grace period, and cannot tell what it "
               "was doing.";
      case Activity::offline: return fmt::format("It was {}.", state_words(doing.activity));
      case Activity::running:
        if (by_scan) return "It was busy for most of the wait, and went idle without reporting.";
        return it_was + "busy, and reports only at a tick after a quiescent state.";
      case Activity::idle:
        if (!by_scan) return it_was + "mostly idle.";
        if (holdout_.noticed) return "It ran without reporting, and was then idle until the scan.";
        return "It was idle until the scan: an idle CPU does not report for itself.";
      case Activity::preempted: return it_was + "in a reader" + span() + "." + preemption();
      default: return fmt::format("{}{}{}.", it_was, state_words(doing.activity), span());
    }
  }

  std::string preemption() const {
    const Stretch& doing = holdout_.doing;
    std::string text = " It was preempted there";
    if (doing.preempted_at)
      text += (doing.preempted_at < start_ ? " " : " at ") + when(*doing.preempted_at);
    return text + (doing.boosted ? ", and later boosted." : ".");
  }

  bool told_already(Activity activity, Nanos time) const {
    const Stretch& doing = holdout_.doing;
    if (activity != doing.activity) return false;
    const Nanos since = std::max(start_, doing.since.value_or(start_));
    return activity > Activity::reader ||
           (doing.until ? *doing.until - since >= time : since == start_);
  }
  std::string shares() const {
    const auto& time_in = holdout_.time_in;
    if (time_in.empty() ||
        (time_in.size() == 1 && told_already(time_in[0].first, time_in[0].second)))
      return "";
    std::string text;
    for (const auto& [activity, time] : time_in) {
      text += fmt::format("{} {} {}", text.empty() ? " Of the wait it spent" : ",",
                          rounded_duration(time), state_words(activity));
    }
    return text + ".";
  }

  std::string progress() const {
    const auto& [noticed, quiescent] = std::tie(holdout_.noticed, holdout_.quiescent);
    if (!noticed) return quiescent ? " It was quiescent at " + when(*quiescent) + "." : "";
    return " It noticed the grace period at " + when(*noticed) +
           (quiescent ? " and was quiescent at " + when(*quiescent) : "") + ".";
  }

  std::string report() const {
    if (!holdout_.reported) return "";
    const std::string at = when(*holdout_.reported);
    const int others = holdout_.reported_with;
    const std::string company =
        others == 0 ? "" : fmt::format(", with {} other CPU{}", others, others == 1 ? "" : "s");
    switch (holdout_.reporter) {
      case Reporter::scan: return fmt::format(" The scan reported it at {}{}.", at, company);
      case Reporter::other: return fmt::format(" Another CPU reported it at {}{}.", at, company);
      case Reporter::unlock: return fmt::format(" Its unlock let the leaf report, at {}.", at);
      default: return fmt::format(" It reported at {}.", at);
    }
  }

  const Holdout& holdout_;
  Nanos start_;
};

}  // namespace

std::string who(const Holdout& holdout) {
  const Stretch& doing = holdout.doing;
  if (doing.task.empty()) return fmt::format("CPU {}", doing.cpu);
  if (doing.cpu == no_cpu) return "task " + doing.task;
  if (doing.activity == Activity::preempted || holdout.srcu_scan != 0) {
    return fmt::format("task {} on CPU {}", doing.task, doing.cpu);
  }
  return fmt::format("CPU {}, running {}", doing.cpu, doing.task);
}

std::string story(const Holdout& holdout, Nanos start) {
  return StoryTeller(holdout, start).tell();
}

}  // namespace rcusim::explain
