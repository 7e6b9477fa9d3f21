// One scenario at every combination of some keys' values, over seeds.
#pragma once

#include "sim/scenario/load.hpp"
#include "sim/study/batch.hpp"
#include "sim/study/row_store.hpp"
#include "sim/study/vary.hpp"

namespace rcusim::study {

class Sweep {
 public:
  /// Resolves every point. Throws InputError for an unknown key, a value of the wrong type, or a
  /// fault of the scenario itself. A point that cannot exist is no such fault.
  /// `source_name` is what errors call the scenario; rows leave it out, to be the same anywhere.
  Sweep(ScenarioSource source, std::string source_name, const std::vector<Variation>& variations,
        std::int64_t seeds, Shard shard = {});

  const SweepHeader& header() const { return header_; }

  /// Why the point cannot exist; empty if it can.
  std::string point_error(std::int64_t point) const;

  /// Adds to `rows` the runs of the shard that it lacks.
  void run(RowStore& rows, const BatchOptions& options) const;

 private:
  Scenario resolve(std::int64_t point) const;
  void add_axis(const Variation& variation);
  void survey_points();
  void survey_unvaried();
  std::vector<Setting> settings_of(std::int64_t point) const;
  std::string blamed(const std::string& error, std::int64_t point) const;
  std::string without_place(std::string message) const;
  std::string run_to_row(std::int64_t run, const Simulator& simulator) const;

  ScenarioSource source_;
  std::string source_name_;
  SweepHeader header_;
};

}  // namespace rcusim::study
