// What a scenario uses that its version of Linux lacked.
#pragma once

#include <optional>

#include "sim/scenario/keys.hpp"

namespace rcusim {

/// Such as "Linux 5.4 has no qovld (since 5.7)". `what` needs `behaviour`. Empty if it is there.
std::optional<std::string> lack_of(const KernelConfig& kernel, std::string_view what,
                                   std::string_view behaviour);

/// Is this key of `kernel` set to anything but its default?
bool is_in_use(const ScenarioKey& key);

/// Keys and steps of the first release are accepted on every version, so that its scenarios run.
bool is_always_accepted(std::string_view key_or_step);

/// The sentences about its version and settings that go into a run's `notes`.
std::vector<std::string> scenario_notes(const Scenario& scenario);

}  // namespace rcusim
