// Runs a theory, and compares what it prints with the log.
#pragma once

#include "sim/diagnose/comparison.hpp"
#include "sim/diagnose/staging.hpp"

namespace rcusim::diagnose {

struct Trial {
  Theory theory;
  Staged staged;
  std::optional<StallReport> printed;  ///< Empty if it gave no warning.
  std::vector<FieldComparison> fields;
  bool shortened = false;  ///< It was run, and compared, at a lesser age than the log's.

  /// 0 for a theory that needs nothing unusual and agrees in every field.
  double doubt() const;
};

/// A machine larger than this is not simulated.
inline constexpr std::int64_t most_simulated_cpus = 16'384;

/// For ranking: at an age of a few seconds, where every field already has its final shape.
Trial try_briefly(const Scenario& base, const Symptoms& symptoms, const Theory& theory);

/// At the log's own age. If that run would be long, the scenario is, but the comparison is of a
/// brief one.
Trial reproduce(Scenario base, const Symptoms& symptoms, const Theory& theory);

}  // namespace rcusim::diagnose
