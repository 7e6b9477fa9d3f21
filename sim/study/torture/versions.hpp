// Which Linux a seed runs, and what that lets it use.
#pragma once

#include "core/versions/behaviours.hpp"
#include "sim/study/torture/dice.hpp"

namespace rcusim::torture {

/// Sets `version` and `behaviours`.
void pick_version(KernelConfig& kernel, Dice& dice);

/// Restores the default of every key that the version would refuse, so that a generator can draw
/// keys without knowing their history.
void drop_refused_keys(KernelConfig& kernel);

/// Does the version accept this step?
bool has_step(const Behaviours& behaviours, StepKind kind);

/// `index` is the key's place in keys_of(kernel).
void restore_default(KernelConfig& kernel, std::size_t index);

}  // namespace rcusim::torture
