// What each cause means, what to do about it, and how to tell two apart.
#pragma once

#include "sim/diagnose/theories.hpp"

namespace rcusim::diagnose {

/// A clause, such as "a CPU is stuck with interrupts off".
std::string_view meaning_of(Cause cause);

std::vector<std::string> next_steps_for(Cause cause, const Symptoms& symptoms);

/// The setting or trace that would decide between two causes, as a sentence.
std::string how_to_tell_apart(Cause first, Cause second);

}  // namespace rcusim::diagnose
