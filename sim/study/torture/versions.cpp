#include "sim/study/torture/versions.hpp"

#include <set>

#include "core/versions/table.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/version_fit.hpp"

namespace rcusim::torture {
namespace {

// The first and the latest release of each series, and each at which the table has a change.
const std::vector<std::string>& distinct_versions() {
  static const std::vector<std::string> versions = [] {
    std::set<std::string> found;
    const auto add = [&found](const Release& release) {
      if (standing_of(release) == Standing::too_old) return;
      const std::string series = Release{release.major, release.minor}.text();
      found.insert({series, series + '.' + std::to_string(release.patch)});
    };
    constexpr int series_in_a_major = 20;
    for (Release series = oldest_modelled; standing_of(series) != Standing::newer_than_model;) {
      add(series);
      if (++series.minor == series_in_a_major) series = {series.major + 1, 0};
    }
    for (const BehaviourInfo& info : known_behaviours()) {
      const History& history = info.history;
      add(history.since);
      if (history.until) add(*history.until);
      for (const Release& release : history.backported) add(release);
      for (const Release& release : history.withdrawn) add(release);
    }
    return std::vector<std::string>(found.begin(), found.end());
  }();
  return versions;
}

std::string any_version(Dice& dice) {
  if (dice.one_in(3)) return dice.one_of(distinct_versions());
  return dice.pick<const char*>({"5.4", "5.4", "6.12", "6.18", "6.18"});
}

bool version_has(const std::string& version, const BehaviourInfo& info) {
  return info.history.includes(parse_release(version).value_or(oldest_modelled));
}

// The direction is drawn before the version. Otherwise the newest behaviours would hardly ever be
// switched off, nor the oldest on.
void switch_one_behaviour(KernelConfig& kernel, Dice& dice) {
  const BehaviourInfo& info = dice.one_of(known_behaviours());
  const bool on = dice.one_in(2);
  for (int tries = 0; tries < 100 && version_has(kernel.version, info) == on; ++tries) {
    kernel.version = any_version(dice);
  }
  kernel.behaviours.emplace(info.name, on);
}

void copy_field(const KeyField& from, const KeyField& to) {
  std::visit(
      [&from]<class Field>(const Field& target) {
        const auto& source = std::get<Field>(from);
        if constexpr (std::is_pointer_v<Field>) {
          *target = *source;
        } else if constexpr (std::is_same_v<Field, ChoiceField>) {
          *target.index = *source.index;
        } else if constexpr (std::is_same_v<Field, SequenceField>) {
          *target.value = *source.value;
        } else if constexpr (std::is_same_v<Field, AnyCpuField>) {
          *target.cpu = *source.cpu;
        }
      },
      to);
}

const ScenarioKeys& default_kernel_keys() {
  static const KernelConfig defaults;
  static const ScenarioKeys keys = keys_to_read(defaults);
  return keys;
}

bool accepts(const Behaviours& behaviours, std::string_view what, std::string_view needs) {
  if (needs.empty() || is_always_accepted(what)) return true;
  return behaviours.*behaviour_named(needs)->field;
}

}  // namespace

void pick_version(KernelConfig& kernel, Dice& dice) {
  kernel.version = any_version(dice);
  if (dice.one_in(3)) {
    switch_one_behaviour(kernel, dice);
  } else if (dice.one_in(16)) {
    // As in an enterprise kernel, which carries later changes than its number says.
    for (std::int64_t n = dice.between(2, 30); n > 0; --n) {
      const BehaviourInfo& info = dice.one_of(known_behaviours());
      kernel.behaviours.emplace(info.name, dice.one_in(2));
    }
  }
}

void drop_refused_keys(KernelConfig& kernel) {
  const Behaviours behaviours = behaviours_of(kernel);
  const ScenarioKeys keys = keys_of(kernel);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (accepts(behaviours, keys[i].name, keys[i].needs)) continue;
    copy_field(default_kernel_keys()[i].field, keys[i].field);
  }
}

bool has_step(const Behaviours& behaviours, StepKind kind) {
  const StepName& step = step_name(kind);
  return accepts(behaviours, step.name, step.needs);
}

void restore_default(KernelConfig& kernel, std::size_t index) {
  copy_field(default_kernel_keys()[index].field, keys_of(kernel)[index].field);
}

}  // namespace rcusim::torture
