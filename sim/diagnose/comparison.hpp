// Compares a simulated warning with the log, field by field.
#pragma once

#include "sim/diagnose/symptoms.hpp"

namespace rcusim::diagnose {

struct FieldComparison {
  std::string_view field;
  std::string logged;     ///< As JSON.
  std::string simulated;  ///< As JSON.
  bool same = false;
  /// What the difference counts against a theory. 0 if it is within the field's natural spread.
  double penalty = 0;
};

/// Only the fields that the log has.
std::vector<FieldComparison> compare_symptoms(const Symptoms& logged, const Symptoms& simulated);

double total_penalty(const std::vector<FieldComparison>& fields);

}  // namespace rcusim::diagnose
