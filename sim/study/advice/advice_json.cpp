#include "sim/io/text.hpp"
#include "sim/study/advice/present.hpp"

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

std::string candidate_json(const Candidate& candidate, const MachineSpec& machine) {
  const tree::Geometry geometry = candidate.choice.geometry(machine);
  JsonFields fields = per_goal_fields(candidate.trial.figures, estimate_json);
  fields.insert(fields.begin(), {{"point", json_object(candidate.choice.keys())},
                                 {"levels", std::to_string(geometry.levels())},
                                 {"nodes", std::to_string(geometry.nodes())},
                                 {"on_front", json_bool(candidate.on_front)},
                                 {"against_best", difference_json(candidate.to_best)}});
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

}  // namespace

std::string advice_json(const Advice& advice) {
  const auto path_json = [](const Metric& metric) { return io::json_string(metric.path); };
  const auto ranked_json = [&](const Candidate& candidate) {
    return candidate_json(candidate, advice.pilot.scenario.machine);
  };
  return json_object({{"goal", io::json_string(goal_names[goal_index(advice.request.goal)])},
                      {"best", json_object(advice.best.keys())},
                      {"current", json_object(advice.own.keys())},
                      {"kconfig", json_strings(advice.best.kconfig_lines())},
                      {"cmdline", io::json_string(advice.best.boot_line())},
                      {"survives", json_bool(advice.survives())},
                      {"notes", json_strings(advice_notes(advice))},
                      {"seeds", std::to_string(advice.request.seeds)},
                      {"simulated_ns", std::to_string(advice.pilot.summary.simulated_ns.count)},
                      {"shortened", json_bool(advice.pilot.shortened)},
                      {"metrics", json_object(per_goal_fields(advice.metrics, path_json))},
                      {"tree_spread", json_number(advice.tree_spread)},
                      {"ranking", json_array_of(advice.ranking, ranked_json)},
                      {"sensitivity", json_array_of(advice.challenges, challenge_json)},
                      {"levers", json_array_of(advice.levers, lever_json)}});
}

}  // namespace rcusim::study
