#include <algorithm>
#include <set>

#include "sim/scenario/save.hpp"
#include "sim/simulation.hpp"
#include "sim/study/advice/present.hpp"
#include "sim/study/sweep_row.hpp"

namespace rcusim::study {
namespace {

/// Each key's values ascend, as the choices do.
std::vector<Axis> axes_spanning(const std::set<Choice>& choices) {
  std::vector<Axis> axes;
  for (std::int64_t Choice::*size : {&Choice::fanout, &Choice::fanout_leaf}) {
    std::set<std::int64_t> values;
    for (const Choice& choice : choices) values.insert(choice.*size);
    Axis& axis = axes.emplace_back();
    for (const std::int64_t value : values) axis.values.push_back(std::to_string(value));
  }
  for (bool Choice::*flag : {&Choice::fanout_exact, &Choice::skew_tick}) {
    std::set<std::string> values;
    for (const Choice& choice : choices) values.insert(json_bool(choice.*flag));
    axes.push_back({.values = {values.begin(), values.end()}});
  }
  const JsonFields keys = Choice().keys();
  for (std::size_t i = 0; i < axes.size(); ++i) axes[i].key = keys[i].first;
  return axes;
}

std::int64_t grid_index(const std::vector<Axis>& axes, const JsonFields& point) {
  std::int64_t index = 0;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const std::vector<std::string>& values = axes[i].values;
    index = index * std::ssize(values) +
            (std::find(values.begin(), values.end(), point[i].second) - values.begin());
  }
  return index;
}

}  // namespace

SweepHeader advice_as_sweep(const Advice& advice, RowStore& rows) {
  std::set<Choice> choices;
  for (const Candidate& candidate : advice.ranking) choices.insert(candidate.choice);
  const std::string scenario = compact_json(resolved_json(advice.pilot.scenario));
  SweepHeader header{.model = model_revision,
                     .scenario = scenario,
                     .axes = axes_spanning(choices),
                     .first_seed = advice.pilot.scenario.seed,
                     .seeds = advice.request.seeds,
                     .fingerprint = Checksum().add(scenario).hex()};
  std::int64_t run = 0;
  for (const Choice& choice : choices) {
    header.only.push_back(grid_index(header.axes, choice.keys()));
    for (const std::string& summary : advice.candidate(choice).trial.summaries) {
      rows.put(run, row_json({choice.keys(), header.seed_of_run(run), summary}));
      ++run;
    }
  }
  return header;
}

}  // namespace rcusim::study
