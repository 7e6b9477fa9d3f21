#include "sim/diagnose/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/versions/behaviours.hpp"
#include "sim/diagnose/advice.hpp"
#include "sim/diagnose/evidence.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::diagnose {
namespace {

/// Causes whose scores are closer than this cannot be told apart.
constexpr double tie_margin = 0.75;
/// Past the second, a cause is listed only if it is this close to the first.
constexpr double listed_margin = 2;
constexpr std::size_t most_listed = 4;

/// A normal warning says more than an expedited one, and a whole one more than a fragment.
int how_telling(const Warning* warning) {
  const StallReport& report = warning->report;
  const bool blames = !report.nodes.empty() || report.kthread.starved || report.ended_meanwhile ||
                      report.known.has(StallField::kthread_activity) || report.late_timer;
  if (!blames) return warning->age() || !warning->stacks.empty() ? 1 : 0;
  return warning->is_normal() ? 3 : 2;
}

std::string agreement_of(const Trial& trial) {
  if (!trial.printed) return "Simulated, it gives no such warning.";
  std::vector<std::string_view> differing;
  for (const FieldComparison& field : trial.fields) {
    if (field.penalty > 0) differing.push_back(field.field);
  }
  if (differing.empty()) return "Simulated, it gives a warning like the log's.";
  return fmt::format("Simulated, it gives a warning that differs in {}.",
                     fmt::join(differing, ", "));
}

class Diagnostician {
 public:
  Diagnostician(Log log, const Hints& hints)
      : result_{std::make_shared<const Log>(std::move(log))}, log_(*result_.log) {
    configuration_ = read_configuration(log_, hints, result_.notes);
    result_.clock = infer_clock(log_, configuration_.known);
    hz_ = result_.clock.assumed_hz();
    result_.episodes = group_episodes(log_, hz_);
  }

  Diagnosis finish() {
    if (log_.warnings.empty()) return std::move(result_);
    note_limits();
    const Episode& episode = result_.episodes.front();
    result_.judged = *std::ranges::max_element(episode, {}, how_telling);
    result_.timing = timing_of(*result_.judged, result_.clock, configuration_.known);
    const Scenario base = base_scenario(log_, *result_.judged, configuration_, hz_, result_.notes);
    result_.symptoms = symptoms_on(base, *result_.judged);
    if (how_telling(result_.judged) == 0) {
      result_.notes.emplace_back(
          "Only the heading of the warning is there, which is too little to find a cause.");
    } else if (base.machine.possible_cpus > most_simulated_cpus) {
      result_.notes.push_back(fmt::format("No cause is sought on a machine of more than {} CPUs.",
                                          with_commas(most_simulated_cpus)));
    } else {
      rank_causes(base);
      reproduce_first_warning(base);
    }
    return std::move(result_);
  }

 private:
  Symptoms symptoms_on(const Scenario& base, const Warning& warning) const {
    return symptoms_of(warning, result_.episodes.front(), hz_,
                       behaviours_of(base.kernel).stall_task_details);
  }

  void note_limits() {
    if (!result_.clock.hz() && log_.warnings.front().report.kind != "tasks") {
      std::vector<std::int64_t> rates = result_.clock.fitting;
      std::ranges::sort(rates);
      result_.notes.push_back(
          fmt::format("HZ could be {} or {}; {} is assumed. --hz or --kconfig settles it.",
                      fmt::join(rates.begin(), rates.end() - 1, ", "), rates.back(), hz_));
    }
    if (!log_.warnings.front().has_heading) {
      result_.notes.emplace_back(
          "The warning's heading is missing, so its kind is taken from the rest.");
    }
    if (log_.omitted_warnings != 0) {
      result_.notes.push_back(fmt::format("{} more warnings were counted but not read.",
                                          with_commas(log_.omitted_warnings)));
    }
  }

  /// Each cause is represented by the best of its theories.
  static std::vector<Trial> best_trials(const Scenario& base, const Symptoms& symptoms,
                                        std::int64_t hz) {
    std::vector<Trial> best;
    for (const Theory& theory : theories_for(symptoms, hz)) {
      const auto rival = std::ranges::find(best, theory.cause,
                                           [](const Trial& trial) { return trial.theory.cause; });
      if (rival != best.end() && rival->doubt() <= theory.handicap) continue;
      Trial trial = try_briefly(base, symptoms, theory);
      if (rival == best.end()) {
        best.push_back(std::move(trial));
      } else if (trial.doubt() < rival->doubt()) {
        *rival = std::move(trial);
      }
    }
    return best;
  }

  void rank_causes(const Scenario& base) {
    const Symptoms& symptoms = result_.symptoms;
    const std::vector<Evidence> evidence =
        gather_evidence(log_, result_.episodes.front(), symptoms, result_.timing, hz_);
    std::vector<RankedCause>& causes = result_.causes;
    trials_ = best_trials(base, symptoms, hz_);
    for (const Trial& trial : trials_) {
      const Cause cause = trial.theory.cause;
      RankedCause ranked{
          cause, -trial.doubt(), false, {agreement_of(trial)}, next_steps_for(cause, symptoms)};
      for (const Evidence& item : evidence) {
        if (item.cause != cause) continue;
        ranked.score += item.weight;
        ranked.evidence.push_back(item.weight > 0 ? item.text : "Against it: " + item.text);
      }
      causes.push_back(std::move(ranked));
    }
    std::ranges::stable_sort(causes, std::greater(), &RankedCause::score);
    while (causes.size() > most_listed ||
           (causes.size() > 2 && causes.front().score - causes.back().score > listed_margin)) {
      causes.pop_back();
    }
    for (std::size_t i = 1; i < causes.size(); ++i) {
      causes[i].tied_with_first = causes.front().score - causes[i].score < tie_margin;
      if (causes[i].tied_with_first)
        causes[i].how_to_decide = how_to_tell_apart(causes.front().cause, causes[i].cause);
    }
    if (causes.size() > 1) causes[0].how_to_decide = causes[1].how_to_decide;
  }

  static bool has_the_essentials(const Trial& trial) {
    return trial.printed && std::ranges::all_of(trial.fields, [](const FieldComparison& field) {
             return field.same || (field.field != "kind" && field.field != "cpus");
           });
  }

  // The stack may decide for a cause whose small model prints another kind of warning. Then the
  // next cause that prints the right kind is the more useful scenario.
  void reproduce_first_warning(Scenario base) {
    if (result_.causes.empty()) return;
    const Warning& first = *result_.episodes.front().front();
    Symptoms symptoms = result_.symptoms;
    if (&first != result_.judged && how_telling(&first) > 1) {
      std::vector<std::string> repeated_notes;
      base = base_scenario(log_, first, configuration_, hz_, repeated_notes);
      if (base.machine.possible_cpus > most_simulated_cpus) return;
      symptoms = symptoms_on(base, first);
      trials_ = best_trials(base, symptoms, hz_);
    }
    if (trials_.empty()) return;
    const auto rank = [&](const Trial& trial) {
      const auto place =
          std::ranges::find(result_.causes, trial.theory.cause, &RankedCause::cause) -
          result_.causes.begin();
      return std::tuple(!has_the_essentials(trial), place, trial.doubt());
    };
    const Theory& theory = std::ranges::min_element(trials_, {}, rank)->theory;
    result_.reproduction = reproduce(base, symptoms, theory);
    if (theory.cause != result_.causes.front().cause) {
      result_.notes.push_back(fmt::format(
          "The reproduction is of {}, since the model of {} prints a different warning.",
          name_of(theory.cause), name_of(result_.causes.front().cause)));
    }
    if (result_.reproduction->shortened) {
      result_.notes.emplace_back(
          "The stall is too old to simulate quickly, so the comparison is of a shorter one. The "
          "saved scenario has the full age.");
    }
  }

  Diagnosis result_;
  const Log& log_;
  Configuration configuration_;
  std::int64_t hz_ = 0;
  std::vector<Trial> trials_;
};

}  // namespace

Diagnosis diagnose(Log log, const Hints& hints) {
  return Diagnostician(std::move(log), hints).finish();
}

}  // namespace rcusim::diagnose
