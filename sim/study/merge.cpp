#include "sim/study/merge.hpp"

#include <fmt/core.h>

#include <map>

#include "sim/study/sweep_reader.hpp"

namespace rcusim::study {
namespace {

/// Empty if the two are shards of one sweep.
std::string shard_mismatch(const SweepHeader& a, const SweepHeader& b) {
  if (a.model != b.model) return fmt::format("model revision {} against {}", a.model, b.model);
  if (a.axes != b.axes || a.only != b.only) return "the --vary options differ";
  if (a.seeds != b.seeds) return fmt::format("--seeds {} against {}", a.seeds, b.seeds);
  if (a.first_seed != b.first_seed) {
    return fmt::format("first seed {} against {}", a.first_seed, b.first_seed);
  }
  if (a.scenario != b.scenario || a.fingerprint != b.fingerprint) return "the scenarios differ";
  if (a.shard.count != b.shard.count) {
    return fmt::format("shard {} against {}", a.shard.name(), b.shard.name());
  }
  return {};
}

void require_every_shard(const std::map<std::int64_t, std::string>& files, std::int64_t count) {
  constexpr std::int64_t most_named = 50;
  const std::int64_t missing = count - std::ssize(files);
  if (missing == 0) return;
  std::string names;
  for (std::int64_t index = 0, named = 0; named < std::min(missing, most_named); ++index) {
    if (!files.contains(index)) names.append(named++ > 0 ? ", " : "") += Shard{index, count}.name();
  }
  if (missing > most_named) names += fmt::format(" and {} more", missing - most_named);
  throw InputError(fmt::format("missing shard{} {}; rcusim sweep --shard makes {}",
                               missing == 1 ? "" : "s", names, missing == 1 ? "it" : "them"));
}

}  // namespace

SweepHeader gather_shards(const std::vector<std::string>& paths, RowStore& rows) {
  SweepHeader whole;
  std::map<std::int64_t, std::string> files;
  // One at a time: a job array may have more shards than a process may have files open.
  for (const std::string& path : paths) {
    SweepReader reader(path);
    const Shard shard = reader.header().shard;
    if (files.empty()) whole = reader.header();
    if (const std::string cause = shard_mismatch(reader.header(), whole); !cause.empty()) {
      throw InputError(fmt::format("{} and {} are not shards of the same sweep: {}", reader.name(),
                                   io::input_name(paths.front()), cause));
    }
    if (const auto [earlier, fresh] = files.emplace(shard.index, reader.name()); !fresh) {
      throw InputError(fmt::format("shard {} is repeated: it is in {} and in {}", shard.name(),
                                   earlier->second, reader.name()));
    }
    while (const std::optional<SweepRow> row = reader.next())
      rows.put(reader.run(), row_json(*row));
  }
  require_every_shard(files, whole.shard.count);
  whole.shard = {};
  return whole;
}

}  // namespace rcusim::study
