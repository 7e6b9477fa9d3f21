// The keys of mechanisms that came after Linux 5.4.
#pragma once

#include "sim/study/torture/dice.hpp"

namespace rcusim::torture {

/// Draws a preemption model that the version has, with the keys that it implies.
void pick_preemption(KernelConfig& kernel, Dice& dice);

/// Draws the rest, with limits so small that a short run meets them. The caller drops those that
/// the version lacks.
void pick_later_keys(const MachineSpec& machine, KernelConfig& kernel, Dice& dice);

}  // namespace rcusim::torture
