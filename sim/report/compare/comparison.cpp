#include "sim/report/compare/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "sim/explain/activity.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::report {
namespace {

using SeriesPair = std::array<const Series*, 2>;

Contrast contrast_of(std::string name, SeriesPair pair, auto&& value_of) {
  Contrast contrast{std::move(name)};
  for (std::size_t side = 0; side < pair.size(); ++side) {
    if (pair[side]->count() > 0) contrast.values[side] = static_cast<double>(value_of(*pair[side]));
  }
  return contrast;
}

void test_contrast(Contrast& contrast, SeriesPair pair, auto&& measure_of) {
  if (!contrast.values[0] || !contrast.values[1]) return;
  contrast.chance = chance_of_difference(measure_of(*pair[0]), measure_of(*pair[1]));
  contrast.verdict = contrast.chance ? Verdict::noise : Verdict::too_few;
}

/// Two percentiles differ if the share of samples above a point between them does.
Contrast percentile_contrast(std::int64_t percent, SeriesPair pair) {
  Contrast contrast = contrast_of(fmt::format("p{}", percent), pair,
                                  [&](const Series& series) { return series.percentile(percent); });
  const double between = (contrast.values[0].value_or(0) + contrast.values[1].value_or(0)) / 2;
  test_contrast(contrast, pair, [&](const Series& series) {
    return series.share([&](std::int64_t value) { return static_cast<double>(value) > between; });
  });
  // Values are kept to 1%, so a smaller step is one of rounding.
  if (contrast.chance && std::abs(contrast.change().value_or(1)) < 0.01) contrast.chance = 1;
  return contrast;
}

ComparedFigure compare_figure(std::string name, SeriesPair pair, double resolution) {
  Contrast mean =
      contrast_of("mean", pair, [](const Series& series) { return series.mean().value; });
  test_contrast(mean, pair, [](const Series& series) { return series.mean(); });
  ComparedFigure figure{
      .name = std::move(name),
      .counts = {pair[0]->count(), pair[1]->count()},
      .statistics = {mean, percentile_contrast(50, pair), percentile_contrast(99, pair),
                     contrast_of("max", pair, [](const Series& series) { return series.max(); })}};
  for (Contrast& each : figure.statistics) {
    const double step = each.values[1].value_or(0) - each.values[0].value_or(0);
    if (each.chance && std::abs(step) <= resolution) each.chance = 1;
  }
  return figure;
}

/// The commonest values of either trace, ascending.
std::vector<Contrast> compare_shares(SeriesPair pair, std::size_t most_of_each, auto&& name_of) {
  std::set<std::int64_t> shown;
  for (const Series* series : pair) {
    const auto counts = series->counts();
    std::vector<std::pair<std::int64_t, std::int64_t>> ranked(counts.begin(), counts.end());
    std::stable_sort(ranked.begin(), ranked.end(),
                     [](const auto& a, const auto& b) { return a.second > b.second; });
    ranked.resize(std::min(ranked.size(), most_of_each));
    for (const auto& [value, count] : ranked) shown.insert(value);
  }
  std::vector<Contrast> shares;
  for (const std::int64_t value : shown) {
    const auto share_of = [&](const Series& series) {
      return series.share([&](std::int64_t each) { return each == value; });
    };
    shares.push_back(contrast_of(name_of(value), pair,
                                 [&](const Series& series) { return share_of(series).value; }));
    test_contrast(shares.back(), pair, share_of);
  }
  return shares;
}

/// Among dozens of tests some pass by luck, so they share the rate of false alarms (Bonferroni).
void give_verdicts(Comparison& comparison) {
  std::vector<Contrast*> tested;
  const auto gather = [&](std::vector<Contrast>& contrasts) {
    for (Contrast& each : contrasts) {
      if (each.chance) tested.push_back(&each);
    }
  };
  for (ComparedFigure& figure : comparison.figures) gather(figure.statistics);
  gather(comparison.last_cpus);
  gather(comparison.last_doing);
  for (Contrast* each : tested) {
    if (each->chance < false_alarm_rate / static_cast<double>(tested.size())) {
      each->verdict = Verdict::beyond_noise;
    }
  }
}

/// Grace periods come first. Throws unless there is something to compare.
std::vector<std::string> figures_to_compare(const Profile& first, const Profile& second,
                                            const std::vector<std::string>& chosen) {
  std::vector<std::string_view> common;
  std::set<std::string> all;
  for (const auto& [name, series] : second.times) all.insert(name);
  for (const auto& [name, series] : first.times) {
    if (!all.insert(name).second) common.push_back(name);
  }
  for (const Profile* each : {&first, &second}) {
    if (!each->times.empty()) continue;
    throw InputError(
        each->name +
        ": nothing to compare: no grace period, callback or wait both begins and ends in it");
  }
  if (common.empty()) throw InputError("nothing to compare: the traces have no figure in common");
  for (const std::string& name : chosen) {
    if (std::find(common.begin(), common.end(), name) != common.end()) continue;
    throw InputError(fmt::format("--figure: {} is not in both traces; {}", in_quotes(name),
                                 printable(suggestion(name, common))));
  }
  if (!chosen.empty()) all = {chosen.begin(), chosen.end()};
  std::vector<std::string> names(all.begin(), all.end());
  std::stable_partition(names.begin(), names.end(),
                        [](const std::string& name) { return name == "grace_periods"; });
  return names;
}

/// A grace period that never ends adds no sample, and is the worst regression of all.
std::optional<std::string> stuck_grace_period(const Profile& first, const Profile& second) {
  constexpr std::int64_t times_the_longest = 10;
  const auto ended = first.times.find("grace_periods");
  if (ended == first.times.end()) return std::nullopt;
  const Nanos longest = std::max(Nanos{ended->second.max()}, first.unfinished);
  if (second.unfinished / times_the_longest <= longest) return std::nullopt;
  return fmt::format(
      "A grace period of the second had not ended after {}; the first's longest took {}.",
      rounded_duration(second.unfinished), rounded_duration(longest));
}

void apply_threshold(Comparison& comparison, double threshold) {
  bool judged = !comparison.regressions.empty();
  for (const ComparedFigure& figure : comparison.figures) {
    for (const Contrast& each : figure.statistics) {
      if (!figure.is_time || each.verdict == Verdict::untested) continue;
      judged |= each.verdict != Verdict::too_few;
      const double growth = each.change().value_or(0);
      if (growth <= threshold) continue;
      const std::string grew =
          fmt::format("The {} of {} grew by {:.1f}%", each.name, figure.name, 100 * growth);
      if (each.verdict == Verdict::beyond_noise) {
        comparison.regressions.push_back(grew + '.');
      } else if (each.name == "mean") {
        comparison.notes.push_back(grew + ", which may be noise. Longer traces would tell.");
      }
    }
  }
  if (judged) return;
  throw InputError(
      "--threshold could never fail: both traces are too short to tell a difference from noise. "
      "Record at least five grace periods");
}

}  // namespace

std::optional<double> Contrast::change() const {
  if (!values[0] || !values[1] || *values[0] == 0) return std::nullopt;
  return *values[1] / *values[0] - 1;
}

Comparison compare_profiles(const Profile& first, const Profile& second,
                            const CompareOptions& options) {
  Comparison comparison{.names = {first.name, second.name},
                        .lengths = {first.length, second.length},
                        .threshold = options.threshold};
  const Series absent;
  const auto series_of = [&](const Profile& profile, const std::string& name) {
    const auto found = profile.times.find(name);
    return found == profile.times.end() ? &absent : &found->second;
  };
  // A kernel's text has its times in microseconds.
  const double resolution = first.from_kernel || second.from_kernel ? 1000 : 0;
  for (const std::string& name : figures_to_compare(first, second, options.figures)) {
    comparison.figures.push_back(
        compare_figure(name, {series_of(first, name), series_of(second, name)}, resolution));
    if (name != "grace_periods") continue;
    if (first.scans.count() + second.scans.count() > 0) {
      comparison.figures.push_back(compare_figure("scans", {&first.scans, &second.scans}, 0));
      comparison.figures.back().is_time = false;
    }
    comparison.last_cpus = compare_shares({&first.last_cpu, &second.last_cpu}, 4,
                                          [](std::int64_t cpu) { return std::to_string(cpu); });
    comparison.last_doing = compare_shares(
        {&first.last_doing, &second.last_doing}, explain::activity_names.size(),
        [](std::int64_t doing) { return std::string(explain::activity_names[doing]); });
    if (const auto stuck = stuck_grace_period(first, second)) {
      (options.threshold ? comparison.regressions : comparison.notes).push_back(*stuck);
    }
  }
  if (first.from_kernel != second.from_kernel) {
    comparison.notes.emplace_back(
        "A kernel does not trace readers unless they are preempted: there they count as running.");
  }
  give_verdicts(comparison);
  if (options.threshold) apply_threshold(comparison, *options.threshold);
  return comparison;
}

}  // namespace rcusim::report
