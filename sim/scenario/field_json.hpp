// A key's value as a scenario file has it.
#pragma once

#include "sim/scenario/json/value.hpp"
#include "sim/scenario/keys.hpp"

namespace rcusim {

/// Null if the field is unset.
json::Value field_json(const KeyField& field);

}  // namespace rcusim
