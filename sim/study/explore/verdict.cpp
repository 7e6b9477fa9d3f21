#include "sim/study/explore/verdict.hpp"

#include <fmt/core.h>

#include "sim/check/findings.hpp"
#include "sim/io/text.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/study/json_text.hpp"

namespace rcusim::explore {
namespace {

std::string counted_noun(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::string freeze_text(const Freeze& freeze, const FreezeSummary& where) {
  return fmt::format("CPU {} is frozen at {} for {}, {} (its point {})", freeze.cpu,
                     check::instant(where.began), rounded_duration(freeze.duration),
                     printable(where.place), freeze.point);
}

// A run that stops with work pending has not shown that the work would end.
std::string rules_kept(const Scenario& scenario, const Tally& tally) {
  const std::string first =
      tally.unfinished == 0 ? "safety, conservation, liveness" : "safety, conservation";
  return first + (scenario.ordering ? ", an invariant or ordering" : " or an invariant") +
         (tally.unfinished == 0 ? "" : " before its run ends");
}

std::string claim(const Scenario& scenario, const Plan& plan, const Tally& tally) {
  const std::string rules = rules_kept(scenario, tally);
  if (plan.bounds.freezes == 0) return "the run without freezes does not violate " + rules;
  return fmt::format(
      "no placement of up to {} makes this scenario violate {}. A freeze holds one CPU, at any "
      "point where time can pass, until just after any moment within {} at which another CPU "
      "has run, and so may have changed what they share, or an interrupt has come for it; or for "
      "all of that time",
      counted_noun(plan.bounds.freezes, "freeze"), rules, rounded_duration(plan.bounds.horizon));
}

/// Empty if the search proves nothing.
std::string what_is_proved(const Scenario& scenario, const Plan& plan, const Outcome& outcome) {
  if (outcome.complete) return "In this model, " + claim(scenario, plan, outcome.tally) + ".";
  if (!outcome.finished || outcome.tally.too_long != 0) return "";
  return fmt::format("Nothing alone. If all {} shards finish clean, then in this model {}.",
                     plan.shard.count, claim(scenario, plan, outcome.tally));
}

std::string what_is_not_proved(const Scenario& scenario, const Tally& tally) {
  const std::string unfinished =
      tally.unfinished == 0
          ? ""
          : fmt::format(
                "Liveness: {} ended with a wait or a callback still pending. Give the "
                "scenario a drain, such as --set drain=1s, to follow those to their end. ",
                counted_noun(tally.unfinished, "run"));
  return unfinished +
         fmt::format(
             "Anything about more or longer freezes, freezes that end between those moments or "
             "fall in the third or a later round of an idle polling loop, another "
             "load, seed or configuration, races inside code that the model runs at once, "
             "{}reordering by "
             "the compiler or the CPU, or Linux's own code.",
             scenario.ordering ? "" : "the ordering guarantee (--set ordering=true checks it), ");
}

std::string completeness(const Plan& plan, const Outcome& outcome) {
  if (outcome.complete) return "The search is complete.";
  if (!outcome.finished) return "The search is not complete: it stopped at --max-schedules.";
  if (outcome.tally.too_long != 0) {
    return fmt::format("The search is not complete: {} went on past {} points.",
                       counted_noun(outcome.tally.too_long, "run"), with_commas(max_choices));
  }
  return fmt::format("Shard {} is done, which is only part of the search.", plan.shard.name());
}

std::string paragraph_of(std::string_view heading, std::string_view text) {
  constexpr std::size_t width = 96;
  std::string lines = std::string(heading) + "\n";
  while (!text.empty()) {
    const std::size_t end = text.size() <= width ? text.size() : text.rfind(' ', width);
    lines += fmt::format("  {}\n", text.substr(0, end));
    text.remove_prefix(end < text.size() ? end + 1 : text.size());
  }
  return lines;
}

std::string failed_schedule_text(const Scenario& scenario, const Outcome& outcome,
                                 const Failure& failure) {
  std::string text =
      failure.freezes.empty()
          ? "The scenario fails without any freeze:\n"
          : fmt::format("Schedule {} fails, with {}:\n", with_commas(outcome.tally.schedules),
                        counted_noun(std::ssize(failure.freezes), "freeze"));
  for (std::size_t i = 0; i < failure.freezes.size(); ++i) {
    text += "  " + freeze_text(failure.freezes[i], failure.places.at(i)) + "\n";
  }
  text += fmt::format("  {} violation {}\n", failure.violation.kind,
                      printable(failure.violation.message));
  Nanos frozen;
  for (const Freeze& freeze : failure.freezes) frozen += freeze.duration;
  const auto is_tight = [frozen](std::optional<Nanos> limit) {
    return limit && *limit < frozen * 4;
  };
  if (failure.violation.kind == "liveness" &&
      (is_tight(scenario.gp_deadline) || is_tight(scenario.drain))) {
    text += "Frozen time counts towards gp_deadline and drain, which may be too short for it.\n";
  }
  return text;
}

}  // namespace

// The scenario's expectations are about its undisturbed run.
Scenario failing_scenario(const Scenario& scenario, const Failure& failure) {
  Scenario failing = with_freezes(scenario, failure.freezes);
  failing.expect.clear();
  return failing;
}

std::string verdict_text(const Scenario& scenario, const Plan& plan, const Outcome& outcome) {
  if (outcome.failure) return failed_schedule_text(scenario, outcome, *outcome.failure);
  std::string text =
      fmt::format("No violation in {}. {}\n", counted_noun(outcome.tally.schedules, "schedule"),
                  completeness(plan, outcome));
  text += fmt::format("The run has {} where time can pass.", counted_noun(outcome.points, "point"));
  if (outcome.tally.left_out != 0) {
    text += fmt::format(" {} that would repeat another {} left out.",
                        counted_noun(outcome.tally.left_out, "placement"),
                        outcome.tally.left_out == 1 ? "was" : "were");
  }
  text += "\n";
  const std::string proved = what_is_proved(scenario, plan, outcome);
  text += paragraph_of("What this proves:",
                       proved.empty() ? "Only that the schedules that ran are clean." : proved);
  text += paragraph_of("What it does not prove:", what_is_not_proved(scenario, outcome.tally));
  std::string probes;
  for (const std::string& name : outcome.tally.probes)
    probes += (probes.empty() ? "" : ", ") + name;
  return probes.empty() ? text : text + paragraph_of("Rare paths reached:", probes);
}

std::string verdict_json(const Scenario& scenario, const Plan& plan, const Outcome& outcome,
                         const std::string& saved) {
  std::string failure = "null";
  if (const auto& found = outcome.failure) {
    std::vector<std::string> freezes;
    freezes.reserve(found->freezes.size());
    for (std::size_t i = 0; i < found->freezes.size(); ++i) {
      const Freeze& freeze = found->freezes[i];
      freezes.push_back(
          study::json_object({{"cpu", std::to_string(freeze.cpu)},
                              {"point", std::to_string(freeze.point)},
                              {"duration_ns", std::to_string(freeze.duration.count)},
                              {"t", std::to_string(found->places.at(i).began.count)},
                              {"place", io::json_string(found->places.at(i).place)}}));
    }
    failure = study::json_object({{"kind", io::json_string(found->violation.kind)},
                                  {"message", io::json_string(found->violation.message)},
                                  {"scenario", io::json_string(saved)},
                                  {"t", std::to_string(found->violation.t.count)},
                                  {"freezes", study::json_array(freezes)}});
  }
  const std::string proved = what_is_proved(scenario, plan, outcome);
  const Tally& tally = outcome.tally;
  return study::json_object(
      {{"schedules", std::to_string(tally.schedules)},
       {"complete", study::json_bool(outcome.complete)},
       {"freezes", std::to_string(plan.bounds.freezes)},
       {"failure", failure},
       {"horizon_ns", std::to_string(plan.bounds.horizon.count)},
       {"points", std::to_string(outcome.points)},
       {"left_out", std::to_string(tally.left_out)},
       {"unfinished", std::to_string(tally.unfinished)},
       {"shard", fmt::format(R"({{"index":{},"count":{},"complete":{}}})", plan.shard.index,
                             plan.shard.count, outcome.finished && tally.too_long == 0)},
       {"probes", study::json_strings({tally.probes.begin(), tally.probes.end()})},
       {"proves", proved.empty() ? "null" : io::json_string(proved)},
       {"does_not_prove", io::json_string(what_is_not_proved(scenario, outcome.tally))}});
}

}  // namespace rcusim::explore
