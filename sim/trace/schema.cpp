#include "sim/trace/schema.hpp"

#include "core/events/event.hpp"
#include "sim/scenario/json/value.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::trace {
namespace {

/// All that does not follow from the event types.
constexpr std::string_view schema_frame = R"({
  "$schema": "https://json-schema.org/draft/2020-12/schema",
  "title": "One line of an rcusim trace",
  "type": "object",
  "if": {"required": ["format"]},
  "then": {"$ref": "#/$defs/header"},
  "else": {
    "if": {"required": ["ev"], "properties": {"ev": {"const": "end"}}},
    "then": {"$ref": "#/$defs/end"},
    "else": {"$ref": "#/$defs/event"}
  },
  "$defs": {
    "header": {
      "description": "The first line. The keys from origin on are those of an imported trace.",
      "type": "object",
      "required": ["format", "version", "events"],
      "properties": {
        "format": {}, "version": {},
        "events": {"description": "The kinds that it holds.", "$ref": "#/$defs/names"},
        "model": {"description": "The revision that ran the scenario.", "$ref": "#/$defs/count"},
        "scenario": {"description": "See scenario.schema.json.", "type": "object"},
        "from": {"$ref": "#/$defs/integer"},
        "to": {"$ref": "#/$defs/integer"},
        "origin": {"const": "kernel"},
        "rcu_name": {"type": "string"},
        "flavors": {"enum": ["consolidated", "separate"]},
        "machine": {"type": "object", "required": ["cpus"], "properties": {
          "cpus": {"$ref": "#/$defs/count"}, "possible_cpus": {"$ref": "#/$defs/count"},
          "word_bits": {"enum": [32, 64]}}},
        "tree": {"type": "object", "required": ["fanout", "fanout_leaf"], "properties": {
          "levels": {"$ref": "#/$defs/count"}, "nodes": {"$ref": "#/$defs/count"},
          "fanout": {"$ref": "#/$defs/count"}, "fanout_leaf": {"$ref": "#/$defs/count"},
          "fanout_exact": {"type": "boolean"}}},
        "complete_from": {"$ref": "#/$defs/integer"},
        "lost": {"description": "Times between which events are missing.", "$ref": "#/$defs/pairs"},
        "source_lines": {"description": "Lines here and in the text.", "$ref": "#/$defs/pairs"},
        "formats": {"description": "How the text differed from 5.4's.", "$ref": "#/$defs/names"}
      },
      "anyOf": [{"required": ["model", "scenario"]}, {"required": ["origin", "machine"]}]
    },
    "end": {
      "description": "The last line.",
      "type": "object",
      "required": ["ev", "summary"],
      "properties": {"ev": {"const": "end"}, "summary": {"type": "object"}}
    },
    "event": {
      "description": "Any other line. Later releases may add kinds and fields.",
      "type": "object",
      "required": ["t", "cpu", "ev"],
      "properties": {
        "t": {"description": "Nanoseconds.", "$ref": "#/$defs/integer"},
        "cpu": {"type": "integer"},
        "ev": {"type": "string", "examples": []},
        "flavor": {"enum": []},
        "domain": {"description": "The srcu_struct, if the flavor is srcu.", "type": "string"}
      },
      "allOf": []
    },
    "integer": {
      "description": "A hex string where JavaScript could not hold it.",
      "anyOf": [{"type": "integer", "minimum": -9007199254740991, "maximum": 9007199254740991},
                {"type": "string", "pattern": "^-?0x[0-9a-f]{1,16}$"}]
    },
    "count": {"type": "integer", "minimum": 0},
    "names": {"type": "array", "items": {"type": "string"}},
    "pairs": {"type": "array", "items": {
      "type": "array", "items": {"$ref": "#/$defs/integer"}, "minItems": 2, "maxItems": 2}},
    "mask": {"type": "string", "pattern": "^0x[0-9a-f]{1,16}$"},
    "segment": {"enum": [null]},
    "moves": {"type": "array", "items": {
      "type": "object", "required": ["from", "to", "count"], "properties": {
        "from": {"$ref": "#/$defs/segment"}, "to": {"$ref": "#/$defs/segment"},
        "count": {"$ref": "#/$defs/count"}}}},
    "lengths": {"type": "object", "required": [], "properties": {}},
    "segment_seqs": {"type": "object", "required": ["wait", "next_ready"], "properties": {
      "wait": {"$ref": "#/$defs/integer"}, "next_ready": {"$ref": "#/$defs/integer"}}}
  }
})";

json::Value schema_ref(std::string_view name) {
  return json::object({{"$ref", json::string("#/$defs/" + std::string(name))}});
}
json::Value schema_type(std::string_view name) {
  return json::object({{"type", json::string(name)}});
}

// A field of any other type does not compile, so a new type cannot be forgotten here.
json::Value schema_of(const bool*) { return schema_type("boolean"); }
json::Value schema_of(const std::int32_t*) { return schema_type("integer"); }
json::Value schema_of(const std::int64_t*) { return schema_ref("integer"); }
json::Value schema_of(const Tag*) { return schema_type("string"); }
json::Value schema_of(const TaskRef*) { return schema_type("string"); }
json::Value schema_of(const Bits*) { return schema_ref("mask"); }
json::Value schema_of(const SegmentMoves*) { return schema_ref("moves"); }
json::Value schema_of(const SegmentLengths*) { return schema_ref("lengths"); }
json::Value schema_of(const SegmentSeqs*) { return schema_ref("segment_seqs"); }

void require_property(json::Value& object, std::string_view name, json::Value schema) {
  object.member("required").items.push_back(json::string(name));
  object.member("properties").add(name, std::move(schema));
}

template <class E>
void define_kind(json::Value& definitions) {
  const std::string_view kind = E::kind.text();
  json::Value fields = json::object({{"required", json::array()}, {"properties", json::object()}});
  const E sample;
  E::fields(sample, [&](const char* name, const auto& field) {
    require_property(fields, name, schema_of(&field));
  });
  const json::Value is_kind = json::object({{"ev", json::object({{"const", json::string(kind)}})}});
  definitions.add(
      kind, json::object({{"if", json::object({{"properties", is_kind}})}, {"then", fields}}));
  json::Value& any_event = definitions.member("event");
  any_event.member("properties")
      .member("ev")
      .member("examples")
      .items.push_back(json::string(kind));
  any_event.member("allOf").items.push_back(schema_ref(kind));
}

}  // namespace

std::string trace_schema() {
  json::Value schema = json::parse(schema_frame, json::Place::named("the trace schema"));
  json::Value& definitions = schema.member("$defs");
  json::Value& header = definitions.member("header").member("properties");
  header.member("format").add("const", json::string(format_name));
  header.member("version").add("const", json::integer(format_version));
  json::Value& flavors = definitions.member("event").member("properties").member("flavor");
  for (const std::string_view name : flavor_names) {
    if (!name.empty()) flavors.member("enum").items.push_back(json::string(name));
  }
  definitions.member("moves").add("maxItems", json::unsigned_integer(SegmentMoves::capacity));
  for (const std::string_view name : segment_names) {
    definitions.member("segment").member("enum").items.push_back(json::string(name));
    require_property(definitions.member("lengths"), name, schema_ref("count"));
  }
  [&]<class... E>(std::type_identity<std::variant<E...>>) {
    (define_kind<E>(definitions), ...);
  }(std::type_identity<Event>{});
  return json::pretty(schema);
}

}  // namespace rcusim::trace
