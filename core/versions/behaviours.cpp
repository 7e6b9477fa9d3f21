#include "core/versions/behaviours.hpp"

#include <stdexcept>

#include "core/versions/table.hpp"

namespace rcusim {

const BehaviourInfo* behaviour_named(std::string_view name) {
  for (const BehaviourInfo& info : known_behaviours()) {
    if (info.name == name) return &info;
  }
  return nullptr;
}

Behaviours behaviours_of(const KernelConfig& config) {
  const std::optional<Release> release = parse_release(config.version);
  if (!release) throw std::invalid_argument(config.version + " is not a version of Linux");
  Behaviours behaviours;
  for (const BehaviourInfo& info : known_behaviours()) {
    const auto given = config.behaviours.find(info.name);
    behaviours.*info.field =
        given != config.behaviours.end() ? given->second : info.history.includes(*release);
  }
  return behaviours;
}

}  // namespace rcusim
