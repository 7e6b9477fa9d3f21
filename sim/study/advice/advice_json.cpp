#include <fmt/core.h>

#include "sim/io/text.hpp"
#include "sim/study/advice/present.hpp"
#include "sim/study/advice/tree_changes.hpp"

namespace rcusim::study {
namespace {

std::string difference_json(const Difference& difference) {
  const Estimate& change = difference.change;
  return json_object({{"change", change.count() > 0 ? json_number(change.mean()) : "null"},
                      {"ci95", json_number(change.margin())},
                      {"within_noise", json_bool(difference.within_noise())}});
}

template <class T, class Writer>
JsonFields per_goal_fields(const PerGoal<T>& values, Writer json_of) {
  JsonFields fields;
  for (std::size_t goal = 0; goal < values.size(); ++goal) {
    fields.emplace_back(goal_names[goal], json_of(values[goal]));
  }
  return fields;
}

template <class T, class Writer>
std::string json_array_of(const std::vector<T>& values, Writer json_of) {
  std::vector<std::string> items;
  items.reserve(values.size());
  for (const T& value : values) items.push_back(json_of(value));
  return json_array(items);
}

std::string candidate_json(const Candidate& candidate, const Scenario& scenario) {
  const tree::Geometry geometry = candidate.choice.geometry(scenario.machine);
  JsonFields fields = per_goal_fields(candidate.trial.figures, estimate_json);
  fields.insert(fields.begin(), {{"point", json_object(candidate.choice.keys())},
                                 {"levels", std::to_string(geometry.levels())},
                                 {"nodes", std::to_string(geometry.nodes())},
                                 {"on_front", json_bool(candidate.on_front)},
                                 {"against_best", difference_json(candidate.to_best)}});
  fields.emplace_back("needs_rebuild", json_bool(!reachable_at_boot(scenario, candidate.choice)));
  return json_object(fields);
}

std::string challenge_json(const Challenge& challenge) {
  return json_object({{"name", io::json_string(challenge.assumption.name)},
                      {"survives", json_bool(challenge.survives)},
                      {"rival", json_object(challenge.rival.keys())},
                      {"against_best", difference_json(challenge.rival_to_best)}});
}

std::string lever_json(const Lever& lever) {
  return json_object(
      {{"name", io::json_string(lever.setting.name)},
       {"set", io::json_string(lever.setting.remedy)},
       {"matters_more", json_bool(lever.matters_more)},
       {"against_best", json_object(per_goal_fields(lever.to_best, difference_json))}});
}

std::string change_json(const Change& change) {
  return json_object({{"name", io::json_string(change.setting.name)},
                      {"set", io::json_string(change.setting.remedy)},
                      {"remark", io::json_string(change.setting.remark)},
                      {"effect", json_object(per_goal_fields(change.effect, difference_json))}});
}

std::string boot_plan_json(const BootPlan& plan) {
  JsonFields fields{
      {"point", json_object(plan.choice.keys())},
      {"cmdline", io::json_string(plan.boot_line())},
      {"least_nr_cpus", plan.least_nr_cpus ? std::to_string(*plan.least_nr_cpus) : "null"},
      {"survives", json_bool(plan.doubtful_under.empty())},
      {"against_current", json_object(per_goal_fields(plan.to_own, difference_json))},
      {"changes", json_array_of(plan.changes, change_json)},
      {"unproven", json_array_of(plan.unproven, change_json)}};
  const JsonFields figures = per_goal_fields(plan.trial.figures, estimate_json);
  fields.insert(fields.end(), figures.begin(), figures.end());
  return json_object(fields);
}

/// The line goes with the .config lines, but must not stop a kernel that was built without them.
std::string best_boot_line(const Advice& advice) {
  Choice unbuilt = advice.best;
  unbuilt.fanout = advice.own.fanout;
  if (reachable_at_boot(advice.pilot.scenario, unbuilt)) return advice.best.boot_line();
  return fmt::format("rcutree.rcu_fanout_exact={:d} skew_tick={:d}", unbuilt.fanout_exact,
                     unbuilt.skew_tick);
}

}  // namespace

std::string advice_json(const Advice& advice) {
  const auto path_json = [](const Metric& metric) { return io::json_string(metric.path); };
  const auto ranked_json = [&](const Candidate& candidate) {
    return candidate_json(candidate, advice.pilot.scenario);
  };
  return json_object({{"goal", io::json_string(goal_names[goal_index(advice.request.goal)])},
                      {"best", json_object(advice.best.keys())},
                      {"current", json_object(advice.own.keys())},
                      {"kconfig", json_strings(advice.best.kconfig_lines())},
                      {"cmdline", io::json_string(best_boot_line(advice))},
                      {"survives", json_bool(advice.survives())},
                      {"notes", json_strings(advice_notes(advice))},
                      {"seeds", std::to_string(advice.request.seeds)},
                      {"simulated_ns", std::to_string(advice.pilot.summary.simulated_ns.count)},
                      {"shortened", json_bool(advice.pilot.shortened)},
                      {"metrics", json_object(per_goal_fields(advice.metrics, path_json))},
                      {"tree_spread", json_number(advice.tree_spread)},
                      {"ranking", json_array_of(advice.ranking, ranked_json)},
                      {"sensitivity", json_array_of(advice.challenges, challenge_json)},
                      {"levers", json_array_of(advice.levers, lever_json)},
                      {"version", io::json_string(advice.pilot.scenario.kernel.version)},
                      {"boot_only", boot_plan_json(advice.boot_only)},
                      {"rebuilds", json_array_of(advice.rebuilds, change_json)}});
}

}  // namespace rcusim::study
