// From a JSON tree to a Scenario, by the table of keys.
#pragma once

#include "sim/scenario/keys.hpp"
#include "sim/scenario/read/node.hpp"

namespace rcusim::reading {

/// Refuses what is no scenario, or one of another version, before its keys can be blamed.
void check_document_kind(const json::Value& document);

/// Checks keys, types and ranges and fills in the defaults. The rules between keys are not checked.
Scenario read_document(const json::Value& root, std::vector<std::string>* warnings = nullptr);

/// Reads one value into the key's field.
void read_key(const ScenarioKey& key, const Node& node, Context& context);

}  // namespace rcusim::reading
