#include "sim/scenario/read/settings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "sim/scenario/limits.hpp"
#include "sim/scenario/read/document.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

/// As json::split_path(), but the key of an expectation keeps its own dots.
std::vector<std::string> setting_names(std::string_view key) {
  constexpr std::string_view prefix = "expect.";
  if (!key.starts_with(prefix)) return json::split_path(key);
  key.remove_prefix(prefix.size());
  const std::size_t dot = key.rfind('.');
  const std::string bound(dot == std::string_view::npos ? "" : key.substr(dot + 1));
  if (bound != "min" && bound != "max" && bound != "equals") return {"expect", std::string(key)};
  return {"expect", std::string(key.substr(0, dot)), bound};
}

struct SettingTarget {
  const KeyCatalog::Entry* entry = nullptr;  ///< The innermost key of the table on the way.
  std::size_t depth = 0;                     ///< How many of the names lead to it.
};

SettingTarget find_setting_target(const KeyCatalog& catalog, const std::vector<std::string>& names,
                                  const json::Place& place) {
  SettingTarget target;
  std::string prefix;
  for (std::size_t i = 0; i < names.size(); ++i) {
    target = {catalog.find(prefix + names[i]), i + 1};
    if (target.entry == nullptr) {
      throw InputError(fmt::format("{}: unknown key {}; {}", place.text(), in_quotes(names[i]),
                                   catalog.suggest(prefix, names[i])));
    }
    if (!target.entry->has_keys) break;
    const bool list = catalog.find(target.entry->path + "[].cpus") != nullptr;
    prefix = target.entry->path + (list ? "[]." : ".");
    if (list) ++i;
  }
  return target;
}

/// By its index or, for a task or handler, its name.
std::size_t element_index(const json::Value& list, const std::string& name,
                          const json::Place& place) {
  if (const json::Value* item = list.find(name)) return item - list.items.data();
  for (const json::Value& item : list.items) {
    const json::Value* its_name = item.find("name");
    if (its_name != nullptr && its_name->text == name) return &item - list.items.data();
  }
  throw InputError(fmt::format("{}: {} has no element {}; it has {}, counted from 0", place.text(),
                               in_quotes(list.key), in_quotes(name), list.items.size()));
}

json::Value& slot_at(json::Value& root, std::span<const std::string> names,
                     const json::Place& place) {
  json::Value* slot = &root;
  for (const std::string& name : names) {
    if (slot->is(JsonType::null)) {
      const bool list = slot->key == "tasks" || slot->key == "interrupts" ||
                        slot->key == "faults" || slot->key == "steps";
      slot->type = list ? JsonType::array : JsonType::object;
      slot->place = place;
    }
    if (!slot->is(JsonType::object) && !slot->is(JsonType::array)) {
      throw InputError(fmt::format("{}: {} is a single value, with no {} in it", place.text(),
                                   in_quotes(slot->key), in_quotes(name)));
    }
    slot = slot->is(JsonType::array) ? &slot->items[element_index(*slot, name, place)]
                                     : &slot->member(name);
  }
  return *slot;
}

json::Value& replace_value(json::Value& slot, json::Value value) {
  value.key = slot.key;
  return slot = std::move(value);
}

json::Value setting_value(const std::string& text, const KeyField* field,
                          const json::Place& place) {
  const auto among = [&](std::initializer_list<std::string_view> words) {
    return std::find(words.begin(), words.end(), text) != words.end();
  };
  if (field != nullptr && is_boolean(*field)) {
    if (among({"1", "y", "Y", "yes", "on"})) return json::parse("true", place);
    if (among({"0", "n", "N", "no", "off"})) return json::parse("false", place);
  }
  const bool wants_text = field != nullptr && std::holds_alternative<std::string*>(*field);
  try {
    json::Value value = json::parse(text, place);
    if (!wants_text || value.is(JsonType::string) || value.is(JsonType::null)) return value;
  } catch (const InputError&) {
    if (!wants_text && text.find_first_of("[{\"") == 0) throw;
  }
  return json::parse(json::compact(json::string(text)), place);  // Makes it valid UTF-8.
}

/// Reads the value into the catalog's specimen, only to see whether it can be read.
void check_setting_type(const ScenarioKey& key, const Node& node) {
  if (node.is(JsonType::null)) return;
  const Scenario any;
  Context context{any};
  try {
    read_key(key, node, context);
  } catch (const ImpossibleScenario&) {
    // The type is right. Whether the value fits is judged with the rest of the scenario.
  }
}

/// Some keys have an option of their own, as in `--seed 3` and `--ordering`.
std::string as_typed(const Setting& setting) {
  if (setting.option != "--" + setting.key) {
    return fmt::format("{} {}={}", setting.option, setting.key, setting.value);
  }
  return setting.value == "true" ? setting.option : setting.option + ' ' + setting.value;
}

}  // namespace

std::string canonical_key(const json::Value& root, std::string_view key) {
  std::vector<std::string> names = setting_names(key);
  const json::Value* list = names.size() > 1 ? root.find(names[0]) : nullptr;
  if (list != nullptr && list->is(JsonType::array)) {
    names[1] = std::to_string(element_index(*list, names[1], {}));
  }
  return fmt::format("{}", fmt::join(names, "."));
}

const json::Value& apply_setting(json::Value& root, const Setting& setting) {
  const json::Place place = json::Place::named(printable(as_typed(setting).substr(0, 120)));
  const std::vector<std::string> names = setting_names(setting.key);
  if (names.size() > limits::json_nesting) throw InputError(place.text() + ": nested too deeply");
  const KeyCatalog catalog;
  const SettingTarget target = find_setting_target(catalog, names, place);
  const KeyField* field = target.depth == names.size() ? &target.entry->key.field : nullptr;
  const json::Value& stored =
      replace_value(slot_at(root, names, place), setting_value(setting.value, field, place));

  std::string path = target.entry->path;
  if (const std::size_t index = path.find("[]"); index != std::string::npos) {
    path.insert(index + 1, printable(names[1]));
  }
  check_setting_type(target.entry->key,
                     {slot_at(root, std::span(names).first(target.depth), place), path});
  return stored;
}

void store(json::Value& root, std::string_view path, json::Value value, const json::Place& place) {
  value.place = place;
  replace_value(slot_at(root, json::split_path(path), place), std::move(value));
}

}  // namespace rcusim::reading
