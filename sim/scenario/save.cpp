#include "sim/scenario/save.hpp"

#include "sim/scenario/cpu_list.hpp"
#include "sim/scenario/duration.hpp"
#include "sim/scenario/field_json.hpp"
#include "sim/scenario/step_names.hpp"

namespace rcusim {
namespace {

json::Value nanos_json(Nanos nanos) { return json::string(format_duration(nanos)); }

json::Value duration_json(const Duration& duration) {
  if (duration.shape == Duration::Shape::fixed) return nanos_json(duration.value);
  if (duration.shape == Duration::Shape::exponential) {
    return json::object({{"exponential", nanos_json(duration.value)}});
  }
  return json::object(
      {{"uniform", json::array({nanos_json(duration.value), nanos_json(duration.high)})}});
}

json::Value steps_json(const std::vector<Step>& steps);

json::Value step_argument_json(const Step& step) {
  switch (step_name(step.kind).argument) {
    case StepArgument::duration: return duration_json(step.duration);
    case StepArgument::cpu: return json::integer(step.cpus.at(0));
    case StepArgument::cpus: return json::string(format_cpu_list(step.cpus));
    case StepArgument::section:
      if (step.steps.size() != 1 || step.steps[0].kind != StepKind::kernel) {
        return steps_json(step.steps);
      }
      return duration_json(step.steps[0].duration);
    case StepArgument::domain: return json::string(step.name);
    case StepArgument::none:
    case StepArgument::callbacks:
    case StepArgument::repeat: break;
  }
  return json::integer(step.count);
}

json::Value steps_json(const std::vector<Step>& steps) {
  json::Value list = json::array();
  for (const Step& step : steps) {
    const StepName& named = step_name(step.kind);
    if (named.argument == StepArgument::none) {
      list.items.push_back(json::string(named.name));
      continue;
    }
    json::Value& object = list.items.emplace_back(json::object());
    object.add(named.name, step_argument_json(step));
    if (named.has_steps_key()) object.add("steps", steps_json(step.steps));
  }
  return list;
}

json::Value expectations_json(const std::vector<Expectation>& expectations) {
  json::Value all = json::object();
  for (const Expectation& expectation : expectations) {
    json::Value& bounds = all.add(expectation.path, json::object());
    if (expectation.min) bounds.add("min", json::real(*expectation.min));
    if (expectation.max) bounds.add("max", json::real(*expectation.max));
    if (expectation.equals) bounds.add("equals", json::parse(*expectation.equals, {}));
  }
  return all;
}

struct FieldWriter {
  /// If there is one, keys that equal its own are left out.
  const Scenario* defaults = nullptr;

  json::Value operator()(bool* field) const { return json::boolean(*field); }
  json::Value operator()(std::int64_t* field) const { return json::integer(*field); }
  json::Value operator()(std::uint64_t* field) const { return json::unsigned_integer(*field); }
  json::Value operator()(std::string* field) const { return json::string(*field); }
  json::Value operator()(Nanos* field) const { return nanos_json(*field); }
  json::Value operator()(Duration* field) const { return duration_json(*field); }
  json::Value operator()(CpuList* field) const { return json::string(format_cpu_list(*field)); }
  json::Value operator()(Bug* field) const { return json::string(name_of(*field)); }
  json::Value operator()(ChoiceField field) const {
    return json::string(field.names[*field.index]);
  }
  json::Value operator()(SequenceField field) const { return json::integer(*field.value); }
  json::Value operator()(LoopField field) const {
    return *field.count ? json::integer(**field.count) : json::string("forever");
  }
  json::Value operator()(std::vector<Step>* field) const { return steps_json(*field); }
  json::Value operator()(std::vector<Expectation>* field) const {
    return expectations_json(*field);
  }
  json::Value operator()(std::vector<TaskSpec>* field) const { return list(*field, default_task); }
  json::Value operator()(std::vector<InterruptSpec>* field) const {
    return list(*field, default_interrupt);
  }
  json::Value operator()(std::vector<FaultSpec>* field) const {
    return list(*field, default_fault);
  }
  json::Value operator()(AnyCpuField field) const {
    return *field.cpu == any_cpu ? json::string("any") : json::integer(*field.cpu);
  }
  json::Value operator()(BehaviourField field) const {
    const auto given = field.overrides->find(field.name);
    return given != field.overrides->end() ? json::boolean(given->second) : json::Value();
  }
  json::Value operator()(BehaviourOverrides* field) const { return object(*field, {}); }
  json::Value operator()(MachineSpec* field) const {
    return object(*field, defaults != nullptr ? defaults->machine : MachineSpec());
  }
  json::Value operator()(KernelConfig* field) const {
    return object(*field, defaults != nullptr ? defaults->kernel : KernelConfig());
  }
  json::Value operator()(Costs* field) const { return object(*field, Costs()); }
  json::Value operator()(Perturbation* field) const { return FieldWriter().object(*field, {}); }
  template <class T>
  json::Value operator()(std::optional<T>* field) const {
    return *field ? (*this)(&**field) : json::Value();
  }

  template <class Spec>
  json::Value object(const Spec& spec, const Spec& its_defaults) const {
    return members(keys_to_read(spec), keys_to_read(its_defaults));
  }

  json::Value members(const ScenarioKeys& keys, const ScenarioKeys& default_keys) const {
    json::Value result = json::object();
    for (std::size_t i = 0; i < keys.size(); ++i) {
      json::Value value = std::visit(*this, keys[i].field);
      if (value.is(json::Value::Type::null)) continue;
      if (defaults == nullptr || keys[i].required ||
          json::compact(value) != json::compact(std::visit(*this, default_keys[i].field))) {
        result.add(keys[i].name, std::move(value));
      }
    }
    return result;
  }

  template <class Spec>
  json::Value list(const std::vector<Spec>& specs, Spec (*defaults_at)(std::size_t)) const {
    json::Value result = json::array();
    for (std::size_t i = 0; i < specs.size(); ++i) {
      result.items.push_back(object(specs[i], defaults_at(i)));
    }
    return result;
  }
};

json::Value scenario_document(const Scenario& scenario, bool with_defaults) {
  const Scenario defaults = defaults_for(scenario);
  json::Value document =
      FieldWriter{with_defaults ? nullptr : &defaults}.object(scenario, defaults);
  json::Value version = json::integer(scenario_version);
  version.key = "version";
  document.items.insert(document.items.begin(), std::move(version));
  return document;
}

}  // namespace

json::Value field_json(const KeyField& field) { return std::visit(FieldWriter(), field); }

std::string resolved_json(const Scenario& scenario) {
  return json::compact(scenario_document(scenario, true));
}

std::string short_json(const Scenario& scenario) {
  return json::pretty(scenario_document(scenario, false));
}

}  // namespace rcusim
