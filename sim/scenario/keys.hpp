// The one table of a scenario's keys. Reading, writing, --set, the boot line, .config, the range
// checks, the schema and the manual all work from it.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "sim/scenario/scenario.hpp"

namespace rcusim {

inline constexpr std::int64_t scenario_version = 1;

/// An enumeration, by the names of its values.
struct ChoiceField {
  std::uint8_t* index;
  std::span<const std::string_view> names;
};
/// A count or "forever".
struct LoopField {
  std::optional<std::int64_t>* count;
};
/// A machine word: signed, unsigned or in hex.
struct SequenceField {
  GpSeq* value;
};

/// A CPU's number, or "any".
struct AnyCpuField {
  std::int64_t* cpu;
};
/// One entry of `kernel.behaviours`.
struct BehaviourField {
  BehaviourOverrides* overrides;
  std::string_view name;
};

/// Where a key's value lives. The type decides how it is written.
using KeyField = std::variant<bool*, std::int64_t*, std::optional<std::int64_t>*, std::uint64_t*,
                              std::string*, Nanos*, std::optional<Nanos>*, Duration*, CpuList*,
                              std::optional<Bug>*, ChoiceField, LoopField, SequenceField,
                              std::vector<Step>*, std::vector<Expectation>*, MachineSpec*, Costs*,
                              KernelConfig*, std::optional<Perturbation>*, std::vector<TaskSpec>*,
                              std::vector<InterruptSpec>*, std::optional<bool>*, AnyCpuField,
                              BehaviourField, BehaviourOverrides*, std::vector<FaultSpec>*>;

inline bool is_boolean(const KeyField& field) {
  return std::holds_alternative<bool*>(field) || std::holds_alternative<BehaviourField>(field) ||
         std::holds_alternative<std::optional<bool>*>(field);
}

/// Of a number, or of a duration in nanoseconds.
struct KeyRange {
  std::int64_t min = 0;
  std::int64_t max = 2'147'483'647;
};

struct ScenarioKey {
  std::string_view name;
  KeyField field;
  std::string_view help;
  KeyRange range;
  std::string_view derived;  ///< The default in words, where it is not a constant.
  std::string_view boot;     ///< The kernel's boot parameter.
  std::string_view kconfig;  ///< Its build option, without CONFIG_.
  bool required = false;
  std::string_view needs;  ///< The behaviour without which a kernel lacks it.
};

using ScenarioKeys = std::vector<ScenarioKey>;

/// The keys of one JSON object, pointing into the struct that it stands for. In reading order.
ScenarioKeys keys_of(Scenario& scenario);
ScenarioKeys keys_of(MachineSpec& machine);
ScenarioKeys keys_of(Costs& costs);
ScenarioKeys keys_of(KernelConfig& kernel);
ScenarioKeys keys_of(Perturbation& perturb);
ScenarioKeys keys_of(TaskSpec& task);
ScenarioKeys keys_of(InterruptSpec& interrupt);
ScenarioKeys keys_of(FaultSpec& fault);
ScenarioKeys keys_of(BehaviourOverrides& behaviours);

/// For callers that only read through the fields.
template <class Spec>
ScenarioKeys keys_to_read(const Spec& spec) {
  return keys_of(const_cast<Spec&>(spec));
}

/// A scenario of defaults, with those that follow from other keys taken from `given`.
Scenario defaults_for(const Scenario& given);
TaskSpec default_task(std::size_t index);
InterruptSpec default_interrupt(std::size_t index);
FaultSpec default_fault(std::size_t index);

/// Every key under its whole path, pointing into a specimen that holds the defaults.
class KeyCatalog {
 public:
  struct Entry {
    std::string path;  ///< Such as `kernel.hz` or `tasks[].loop`.
    ScenarioKey key;
    bool has_keys = false;  ///< An object, or a list of them.
  };

  KeyCatalog();
  KeyCatalog(const KeyCatalog&) = delete;
  KeyCatalog& operator=(const KeyCatalog&) = delete;

  const std::vector<Entry>& entries() const { return entries_; }
  const Entry* find(std::string_view path) const;

  /// The fix for an unknown `name` in the object whose keys' paths start with `prefix`.
  std::string suggest(std::string_view prefix, std::string_view name) const;

 private:
  void add(const std::string& prefix, const ScenarioKeys& keys);

  Scenario scenario_;
  TaskSpec task_ = default_task(0);
  InterruptSpec interrupt_ = default_interrupt(0);
  Perturbation perturb_;
  FaultSpec fault_;
  std::vector<Entry> entries_;
};

}  // namespace rcusim
