// KEY=VALUE overrides, made on the JSON tree so that they are read and checked as the file is.
#pragma once

#include "sim/scenario/json/value.hpp"
#include "sim/scenario/load.hpp"

namespace rcusim::reading {

/// Throws InputError for an unknown key or a value of the wrong type. Returns the value as stored.
const json::Value& apply_setting(json::Value& root, const Setting& setting);

/// One spelling for all that name the same key: `tasks[0].loop` and `tasks.NAME.loop` become
/// `tasks.0.loop`. apply_setting() must have accepted the key.
std::string canonical_key(const json::Value& root, std::string_view key);

/// Stores a value under a path of known keys, making the objects on the way.
void store(json::Value& root, std::string_view path, json::Value value, const json::Place& place);

}  // namespace rcusim::reading
