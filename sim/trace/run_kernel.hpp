// What a reader of a run's trace must know of its kernel.
#pragma once

#include <string_view>

#include "core/kernel_config.hpp"

namespace rcusim::trace {

/// The version, its overrides, the preemption model and the speed of waits; the rest is default.
/// Nothing else is read, so a trace opens even if its scenario would no longer run.
/// Throws Malformed.
KernelConfig kernel_of_run(std::string_view scenario_json);

}  // namespace rcusim::trace
