#include "core/events/event.hpp"
#include "sim/scenario/keys.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim {

KeyCatalog::KeyCatalog() { add("", keys_of(scenario_)); }

void KeyCatalog::add(const std::string& prefix, const ScenarioKeys& keys) {
  for (const ScenarioKey& key : keys) {
    const std::string path = std::string(prefix).append(key.name);
    const std::size_t index = entries_.size();
    entries_.push_back({path, key});
    std::visit(
        Overloaded{[&](MachineSpec* machine) { add(path + ".", keys_of(*machine)); },
                   [&](Costs* costs) { add(path + ".", keys_of(*costs)); },
                   [&](KernelConfig* kernel) { add(path + ".", keys_of(*kernel)); },
                   [&](std::optional<Perturbation>*) { add(path + ".", keys_of(perturb_)); },
                   [&](std::vector<TaskSpec>*) { add(path + "[].", keys_of(task_)); },
                   [&](std::vector<InterruptSpec>*) { add(path + "[].", keys_of(interrupt_)); },
                   [&](BehaviourOverrides* given) { add(path + ".", keys_of(*given)); },
                   [&](std::vector<FaultSpec>*) { add(path + "[].", keys_of(fault_)); },
                   [](auto) {}},
        key.field);
    entries_[index].has_keys = entries_.size() > index + 1;
  }
}

const KeyCatalog::Entry* KeyCatalog::find(std::string_view path) const {
  for (const Entry& entry : entries_) {
    if (entry.path == path) return &entry;
  }
  return nullptr;
}

std::string KeyCatalog::suggest(std::string_view prefix, std::string_view name) const {
  std::vector<std::string_view> siblings;
  std::string_view elsewhere;
  for (const Entry& entry : entries_) {
    const std::string_view path = entry.path;
    if (path.substr(0, path.size() - entry.key.name.size()) == prefix) {
      siblings.push_back(entry.key.name);
    } else if (elsewhere.empty() && (entry.key.name == name || entry.key.boot == name)) {
      elsewhere = path;
    }
  }
  const bool near = !nearest_word(name, siblings).empty();
  // Within a task, a key of another object is less likely than a slip.
  if (!elsewhere.empty() && !(near && prefix.ends_with("[]."))) {
    return "did you mean " + in_quotes(elsewhere) + "?";
  }
  return near || siblings.size() <= 12 ? suggestion(name, siblings) : "rcusim keys lists them";
}

}  // namespace rcusim
