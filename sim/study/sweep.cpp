#include "sim/study/sweep.hpp"

#include <fmt/core.h>

#include <set>

#include "sim/scenario/save.hpp"
#include "sim/scenario/wording.hpp"
#include "sim/simulation.hpp"
#include "sim/stats/expect.hpp"
#include "sim/stats/summary_json.hpp"
#include "sim/study/sweep_row.hpp"

namespace rcusim::study {

Sweep::Sweep(ScenarioSource source, std::string source_name,
             const std::vector<Variation>& variations, std::int64_t seeds, Shard shard)
    : source_(std::move(source)),
      source_name_(std::move(source_name)),
      header_{.model = model_revision, .seeds = seeds, .shard = shard} {
  for (const Variation& variation : variations) add_axis(variation);
  header_.runs();  // Refuses too large a sweep before any work is done on it.
  survey_points();
}

void Sweep::add_axis(const Variation& variation) {
  Axis axis{.key = variation.key};
  std::set<std::string> seen;
  for (const std::string& value : variation.values) {
    axis.values.push_back(compact_json(source_.typed_value({axis.key, value, "--vary"})));
    if (!seen.insert(axis.values.back()).second) {
      throw InputError(fmt::format("--vary {}: {} is listed twice; to repeat runs, use --seeds",
                                   printable(axis.key), printable(axis.values.back())));
    }
  }
  const std::string replaced = source_.canonical_key(axis.key) + '.';
  for (const Axis& earlier : header_.axes) {
    const std::string key = source_.canonical_key(earlier.key) + '.';
    if (key == replaced) {
      throw InputError(fmt::format("--vary {} is given twice; list all its values in one option",
                                   printable(earlier.key)));
    }
    if (key.starts_with(replaced)) {
      throw InputError(fmt::format("--vary {} would replace {}; put it first", printable(axis.key),
                                   printable(earlier.key)));
    }
  }
  header_.axes.push_back(std::move(axis));
}

std::vector<Setting> Sweep::settings_of(std::int64_t point) const {
  std::vector<Setting> settings;
  for (const auto& [key, value] : header_.point(point)) settings.push_back({key, value, "--vary"});
  return settings;
}

Scenario Sweep::resolve(std::int64_t point) const { return source_.resolve(settings_of(point)); }

void Sweep::survey_points() {
  Checksum fingerprint;
  bool any_exists = false;
  for (std::int64_t point = 0; point < header_.points(); ++point) {
    try {
      const Scenario scenario = resolve(point);
      const std::string json = resolved_json(scenario);
      fingerprint.add(json);
      if (std::exchange(any_exists, true)) continue;
      header_.scenario = compact_json(json);
      header_.first_seed = scenario.seed;
    } catch (const InputError& error) {
      fingerprint.add(without_place(error.what()));
    }
  }
  if (!any_exists) survey_unvaried();
  header_.fingerprint = fingerprint.hex();
}

/// No point can exist. That is still a result if the varied values are the cause; if not, throws.
void Sweep::survey_unvaried() {
  try {
    resolve(0);
  } catch (const ImpossibleScenario& at_point) {
    try {
      header_.first_seed = source_.resolve().seed;
    } catch (const InputError& unvaried) {
      if (std::string_view(unvaried.what()) == at_point.what()) throw;
    }
  }
}

std::string Sweep::without_place(std::string message) const {
  if (message.starts_with(source_name_ + ':')) {
    message.erase(0, message.find_first_not_of("0123456789: ", source_name_.size()));
  }
  return message;
}

std::string Sweep::point_error(std::int64_t point) const {
  try {
    resolve(point);
    return {};
  } catch (const InputError& error) {
    return blamed(error.what(), point);
  }
}

/// The reader blames whoever set the key that it stumbled over. If the point would exist without
/// one of the varied values, that value is the cause.
std::string Sweep::blamed(const std::string& error, std::int64_t point) const {
  std::string message = without_place(error);
  if (message.starts_with("--vary")) return message;
  const std::vector<Setting> settings = settings_of(point);
  for (std::size_t i = 0; i < settings.size(); ++i) {
    std::vector<Setting> others = settings;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(i));
    try {
      source_.resolve(others);
    } catch (const InputError&) {
      continue;
    }
    if (message.starts_with("--")) message.erase(0, message.find(": ") + 2);
    return fmt::format("--vary {}={}: {}", printable(settings[i].key), printable(settings[i].value),
                       message);
  }
  return message;
}

std::string Sweep::run_to_row(std::int64_t run, const Simulator& simulator) const {
  SweepRow row{.point = header_.point_of_run(run), .seed = header_.seed_of_run(run)};
  try {
    Scenario scenario = resolve(run / header_.seeds);
    scenario.seed = row.seed;
    const Summary summary = simulator(scenario);
    row.unmet = unmet_expectations(scenario.expect, summary);
    row.summary = summary_json(summary);
  } catch (const InputError& error) {
    const std::string impossible = point_error(run / header_.seeds);
    row.error = impossible.empty() ? without_place(error.what()) : impossible;
  }
  return row_json(row);
}

void Sweep::run(RowStore& rows, const BatchOptions& options) const {
  std::vector<std::int64_t> lacking;
  const std::int64_t count = header_.shard.share_of(header_.runs());
  for (std::int64_t nth = 0; nth < count; ++nth) {
    if (!rows.has(header_.shard.job(nth))) lacking.push_back(header_.shard.job(nth));
  }
  run_batch(std::ssize(lacking), options, [&](std::int64_t job, const Simulator& simulator) {
    rows.put(lacking[job], run_to_row(lacking[job], simulator));
  });
}

}  // namespace rcusim::study
