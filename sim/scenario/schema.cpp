#include "sim/scenario/schema.hpp"

#include <fmt/core.h>

#include "core/events/event.hpp"
#include "sim/scenario/field_json.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim {
namespace {

constexpr std::string_view schema_definitions = R"json({
  "duration": {"anyOf": [
    {"type": "string",
     "pattern": "^ *(0|([0-9]+\\.?[0-9]*|\\.[0-9]+) *(ns|us|µs|μs|ms|s|jiffies|jiffy)) *$"},
    {"const": 0}]},
  "random_duration": {"anyOf": [
    {"$ref": "#/definitions/duration"},
    {"type": "object", "additionalProperties": false, "minProperties": 1, "maxProperties": 1,
     "properties": {
       "uniform": {"type": "array", "items": {"$ref": "#/definitions/duration"},
                   "minItems": 2, "maxItems": 2},
       "exponential": {"$ref": "#/definitions/duration"}}}]},
  "cpu_range": {"type": ["integer", "string"], "minimum": 0,
                "pattern": "^(all|ALL|[-0-9N:/,\\s])*$"},
  "cpus": {"anyOf": [{"$ref": "#/definitions/cpu_range"},
                     {"type": "array", "items": {"$ref": "#/definitions/cpu_range"}}]},
  "word": {"type": ["integer", "string"], "pattern": "^0x[0-9a-fA-F]{1,16}$"},
  "expect": {"type": "object", "additionalProperties": {
    "type": "object", "additionalProperties": false, "minProperties": 1,
    "properties": {
      "min": {"anyOf": [{"type": "number"}, {"$ref": "#/definitions/duration"}]},
      "max": {"anyOf": [{"type": "number"}, {"$ref": "#/definitions/duration"}]},
      "equals": {}}}},
  "steps": {"type": "array", "items": {"$ref": "#/definitions/step"}}
})json";

json::Value schema_type(std::string_view type) {
  return json::object({{"type", json::string(type)}});
}

json::Value schema_reference(std::string_view definition) {
  return json::object({{"$ref", json::string(fmt::format("#/definitions/{}", definition))}});
}

json::Value schema_any_of(std::vector<json::Value> schemas) {
  return json::object({{"anyOf", json::array(std::move(schemas))}});
}

json::Value schema_integer(KeyRange range) {
  json::Value schema = schema_type("integer");
  schema.add("minimum", json::integer(range.min));
  if (range.max > json::max_safe_integer) {
    return schema_any_of(
        {schema, json::object({{"type", json::string("string")},
                               {"pattern", json::string("^0x[0-9a-fA-F]{1,16}$")}})});
  }
  schema.add("maximum", json::integer(range.max));
  return schema;
}

json::Value schema_strings(const std::vector<std::string_view>& names) {
  json::Value list = json::array();
  for (const std::string_view name : names) list.items.push_back(json::string(name));
  return list;
}

json::Value schema_enum(const std::vector<std::string_view>& names) {
  return json::object({{"enum", schema_strings(names)}});
}

json::Value schema_closed_object(json::Value properties) {
  json::Value schema = schema_type("object");
  schema.add("additionalProperties", json::boolean(false));
  schema.add("properties", std::move(properties));
  return schema;
}

json::Value step_argument_schema(StepArgument argument) {
  switch (argument) {
    case StepArgument::duration: return schema_reference("random_duration");
    case StepArgument::section:
      return schema_any_of({schema_reference("random_duration"), schema_reference("steps")});
    case StepArgument::callbacks: return schema_integer({1, limits::pending_callbacks});
    case StepArgument::repeat: return schema_integer({1, json::max_safe_integer});
    case StepArgument::domain: return schema_type("string");
    case StepArgument::none:
    case StepArgument::cpu:
    case StepArgument::cpus: break;
  }
  return schema_reference("cpus");
}

json::Value step_schema() {
  std::vector<std::string_view> bare;
  json::Value valued = json::object();
  std::vector<json::Value> blocks;
  for (const StepName& step : step_names) {
    if (step.argument == StepArgument::none) {
      bare.push_back(step.name);
    } else if (step.has_steps_key()) {
      json::Value& block = blocks.emplace_back(
          schema_closed_object(json::object({{step.name, step_argument_schema(step.argument)},
                                             {"steps", schema_reference("steps")}})));
      block.add("required", schema_strings({step.name, "steps"}));
    } else {
      valued.add(step.name, step_argument_schema(step.argument));
    }
  }
  json::Value single = schema_closed_object(valued);
  single.add("minProperties", json::integer(1));
  single.add("maxProperties", json::integer(1));
  blocks.insert(blocks.begin(), {schema_enum(bare), single});
  return schema_any_of(std::move(blocks));
}

/// What a key takes, both for a validator and in words.
struct KeyType {
  json::Value schema;
  std::string words;
};

KeyType boolean_key_type() {
  return {json::parse(R"({"enum": [true, false, 0, 1]})", {}), "true or false"};
}

KeyType integer_key_type(KeyRange range) {
  const bool open = range.max >= KeyRange().max;
  return {schema_integer(range), open ? fmt::format("{} or more", range.min)
                                      : fmt::format("{} to {}", range.min, range.max)};
}

KeyType key_type(const ScenarioKey& key) {
  const auto defined = [](std::string_view definition, std::string words) {
    return KeyType{schema_reference(definition), std::move(words)};
  };
  const std::string duration_words = key.range.min > 0 ? "nonzero duration" : "duration";
  return std::visit(
      Overloaded{
          [](bool*) { return boolean_key_type(); },
          [](std::optional<bool>*) { return boolean_key_type(); },
          [](BehaviourField) { return boolean_key_type(); },
          [&](AnyCpuField) {
            return KeyType{schema_any_of({schema_integer(key.range), schema_enum({"any"})}),
                           "a CPU or any"};
          },
          [&](std::int64_t*) {
            if (key.name != "word_bits") return integer_key_type(key.range);
            return KeyType{json::parse(R"({"enum": [32, 64]})", {}), "32 or 64"};
          },
          [&](std::optional<std::int64_t>*) { return integer_key_type(key.range); },
          [](std::uint64_t*) {
            return integer_key_type({0, json::max_safe_integer + 1});
          },
          [](std::string*) {
            return KeyType{schema_type("string"), "text"};
          },
          [&](Nanos*) { return defined("duration", duration_words); },
          [&](std::optional<Nanos>*) { return defined("duration", duration_words); },
          [&](Duration*) { return defined("random_duration", "random duration"); },
          [&](CpuList*) { return defined("cpus", "CPU list"); },
          [&](SequenceField) { return defined("word", "signed, unsigned or hex"); },
          [&](std::vector<Step>*) { return defined("steps", "steps"); },
          [&](std::vector<Expectation>*) { return defined("expect", "bounds"); },
          [](std::optional<Bug>*) {
            std::vector<std::string_view> names(known_bugs.size());
            for (std::size_t i = 0; i < names.size(); ++i) names[i] = known_bugs[i].name;
            return KeyType{schema_enum(names), "a bug's name"};
          },
          [](ChoiceField field) {
            const std::vector<std::string_view> names(field.names.begin(), field.names.end());
            return KeyType{schema_enum(names), one_of(names)};
          },
          [&](LoopField) {
            return KeyType{schema_any_of({schema_integer(key.range), schema_enum({"forever"})}),
                           "a count or forever"};
          },
          [](auto) { return KeyType(); }},
      key.field);
}

/// The schema of the object whose keys' paths start with `prefix`.
json::Value object_schema(const KeyCatalog& catalog, const std::string& prefix) {
  json::Value properties = json::object();
  std::vector<std::string_view> required;
  for (const auto& [path, key, has_keys] : catalog.entries()) {
    if (path != std::string(prefix).append(key.name)) continue;
    json::Value schema = has_keys ? object_schema(catalog, path + ".") : key_type(key).schema;
    if (has_keys && schema.find("properties")->items.empty()) {
      schema = schema_type("array");
      schema.add("items", object_schema(catalog, path + "[]."));
    }
    // Draft 7 ignores whatever stands beside a $ref.
    if (schema.find("$ref") != nullptr) schema = json::object({{"allOf", json::array({schema})}});
    schema.add("description", json::string(key.help));
    if (!has_keys && !key.required && key.derived.empty()) {
      schema.add("default", field_json(key.field));
    }
    properties.add(key.name, std::move(schema));
    if (key.required) required.push_back(key.name);
  }
  json::Value schema = schema_closed_object(std::move(properties));
  if (!required.empty()) schema.add("required", schema_strings(required));
  return schema;
}

}  // namespace

std::string scenario_schema() {
  json::Value schema =
      json::object({{"$schema", json::string("http://json-schema.org/draft-07/schema#")},
                    {"title", json::string("rcusim scenario")},
                    {"allowComments", json::boolean(true)},
                    {"allowTrailingCommas", json::boolean(true)}});
  for (const json::Value& member : object_schema(KeyCatalog(), "").items) {
    schema.add(member.key, member);
  }
  schema.member("properties").add("$schema", schema_type("string"));
  schema.member("properties")
      .add("version", json::object({{"const", json::integer(scenario_version)}}));
  schema.add("definitions", json::parse(schema_definitions, {})).add("step", step_schema());
  return json::pretty(schema);
}

std::vector<KeyDescription> describe_keys() {
  const KeyCatalog catalog;
  std::vector<KeyDescription> descriptions;
  for (const auto& [path, key, has_keys] : catalog.entries()) {
    if (has_keys) continue;
    std::string initial =
        key.derived.empty() ? field_json(key.field).text : std::string(key.derived);
    descriptions.push_back({path, key_type(key).words, key.required ? "required" : initial,
                            std::string(key.help), std::string(key.boot),
                            key.kconfig.empty() ? "" : fmt::format("CONFIG_{}", key.kconfig)});
  }
  return descriptions;
}

}  // namespace rcusim
