#include "sim/scenario/kernel/kernel_options.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/versions/release.hpp"
#include "sim/scenario/kernel/kernel_values.hpp"
#include "sim/scenario/read/settings.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {

void KernelOptions::set(std::string_view path, json::Value value, json::Place place) {
  place.from_kernel = true;
  store(root_, path, std::move(value), place);
}

void KernelOptions::warn(const json::Place& place, std::string_view text) {
  warnings_.push_back(fmt::format("{}: {}", place.text(), text));
}

const std::vector<KeyCatalog::Entry>& KernelOptions::keys() const {
  static const KeyCatalog catalog;
  return catalog.entries();
}

/// Unlike json::find_path(), finds a `null`, with which a setting restores the default.
const json::Value* KernelOptions::later_value(std::string_view path) const {
  const json::Value* value = &later_;
  for (const std::string& name : json::split_path(path)) {
    const auto member = std::find_if(value->items.begin(), value->items.end(),
                                     [&](const json::Value& item) { return item.key == name; });
    if (member == value->items.end()) return nullptr;
    value = &*member;
  }
  return value;
}

bool KernelOptions::is_set_later(std::string_view path) const {
  return later_value(path) != nullptr;
}

const json::Value* KernelOptions::final_value(std::string_view path) const {
  return is_set_later(path) ? json::find_path(later_, path) : get(path);
}

std::string KernelOptions::final_text(std::string_view path) const {
  const json::Value* value = final_value(path);
  return value != nullptr ? value->text : "";
}

std::int64_t KernelOptions::final_number(std::string_view path, std::int64_t otherwise) const {
  const json::Value* value = final_value(path);
  return value != nullptr ? value->whole().value_or(otherwise) : otherwise;
}

std::int64_t KernelOptions::final_possible_cpus() const {
  return std::max(
      {final_number("machine.cpus", 1), final_number("machine.possible_cpus", 1), std::int64_t{1}});
}

bool KernelOptions::has_final_cpus(std::string_view path) const {
  const json::Value* list = final_value(path);
  return list != nullptr && (!list->text.empty() || !list->items.empty());
}

KernelConfig KernelOptions::final_release() const {
  KernelConfig release;
  // Whatever is malformed here is refused when the scenario is read.
  if (parse_release(final_text("kernel.version"))) release.version = final_text("kernel.version");
  for (const json::Value* overrides :
       {get("kernel.behaviours"), later_value("kernel.behaviours")}) {
    if (overrides == nullptr) continue;
    for (const json::Value& item : overrides->items) {
      release.behaviours.erase(item.key);
      if (item.is(json::Value::Type::boolean)) release.behaviours[item.key] = item.text == "true";
    }
  }
  return release;
}

void KernelOptions::warn_if_unbuilt(std::string_view parameter, const json::Place& place) {
  const auto found = unbuilt_.find(parameter);
  if (found == unbuilt_.end()) return;
  warn(place, fmt::format("a kernel without CONFIG_{} ignores this", found->second));
}

std::int64_t kernel_integer(std::string_view text, const json::Place& place) {
  if (const std::optional<std::int64_t> number = whole_number(text, ValueType::signed_long)) {
    return *number;
  }
  throw InputError(
      fmt::format("{}: expected a whole number, not {}", place.text(), in_quotes(text)));
}

}  // namespace rcusim::reading
