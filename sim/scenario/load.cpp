#include "sim/scenario/load.hpp"

#include <fmt/core.h>

#include "sim/io/input.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/limits.hpp"
#include "sim/scenario/read/document.hpp"
#include "sim/scenario/read/settings.hpp"
#include "sim/scenario/rules/rules.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim {
namespace {

/// Where the key was given or, if it was not, the nearest object around it.
std::string place_of_path(const json::Value& root, const std::string& path) {
  const json::Value* value = &root;
  for (const std::string& name : json::split_path(path)) {
    const json::Value* inner = value->find(name);
    if (inner == nullptr) break;
    value = inner;
  }
  return value->place.text();
}

Scenario valid_scenario(const json::Value& root) {
  Scenario scenario = reading::read_document(root);
  rules::check_all(
      rules::Judge(scenario, [&](const std::string& path) { return place_of_path(root, path); }));
  return scenario;
}

/// Returns whether the kernel can change its preemption model at boot.
bool apply_kernel_options(json::Value& root, const Overrides& overrides,
                          std::vector<std::string>& warnings) {
  reading::KernelOptions options(root, warnings);
  if (const auto& path = overrides.kconfig) {
    reading::apply_kconfig(io::read_text(*path, limits::file_bytes), io::input_name(*path),
                           options);
  }
  if (overrides.cmdline) reading::apply_cmdline(*overrides.cmdline, options);
  options.apply_cpu_caps();
  return options.has_dynamic_preemption();
}

/// Those that only reading the whole can give, such as that a boot line's CPU lists were trimmed.
void add_late_warnings(json::Value root, bool dynamic_preemption,
                       std::vector<std::string>& warnings) {
  if (const auto warning = reading::yield_to_settings(root, dynamic_preemption)) {
    warnings.push_back(*warning);
  }
  try {
    reading::read_document(root, &warnings);
  } catch (const InputError&) {
    // resolve() reports it, unless a further setting mends it.
  }
}

}  // namespace

struct ScenarioSource::Loaded {
  json::Value root;
  std::vector<std::string> warnings;
  bool from_kernel = false;
  bool dynamic_preemption = false;
};

Setting parse_setting(std::string_view text, std::string_view option) {
  const std::size_t equals = text.find('=');
  if (equals == 0 || equals == std::string_view::npos) {
    throw InputError(fmt::format("{} needs KEY=VALUE, such as kernel.fanout_leaf=32, not {}",
                                 option, in_quotes(text)));
  }
  return {std::string(text.substr(0, equals)), std::string(text.substr(equals + 1)),
          std::string(option)};
}

ScenarioSource ScenarioSource::from_file(const std::string& path, const Overrides& overrides) {
  if (path == "-" && overrides.kconfig == "-") {
    throw InputError("the scenario and --kconfig cannot both be standard input");
  }
  return from_text(io::read_text(path, limits::file_bytes), io::input_name(path), overrides);
}

ScenarioSource ScenarioSource::from_text(std::string_view text, const std::string& name,
                                         const Overrides& overrides) {
  if (text.starts_with(R"({"format":"rcusim-)")) text = text.substr(0, text.find('\n'));
  json::Place start = json::Place::named(name);
  start.line = 1;
  Loaded loaded{json::parse(text, start), {}};
  reading::check_document_kind(loaded.root);
  loaded.from_kernel = overrides.kconfig || overrides.cmdline;
  if (loaded.from_kernel) {
    loaded.dynamic_preemption = apply_kernel_options(loaded.root, overrides, loaded.warnings);
  }
  for (const Setting& setting : overrides.settings) reading::apply_setting(loaded.root, setting);
  if (overrides.seed) {
    reading::apply_setting(loaded.root, {"seed", std::to_string(*overrides.seed), "--seed"});
  }
  if (loaded.from_kernel)
    add_late_warnings(loaded.root, loaded.dynamic_preemption, loaded.warnings);
  return ScenarioSource(std::make_shared<const Loaded>(std::move(loaded)));
}

Scenario ScenarioSource::resolve(const std::vector<Setting>& more) const {
  if (more.empty() && !loaded_->from_kernel) return valid_scenario(loaded_->root);
  json::Value root = loaded_->root;
  for (const Setting& setting : more) reading::apply_setting(root, setting);
  reading::yield_to_settings(root, loaded_->dynamic_preemption);
  return valid_scenario(root);
}

std::string ScenarioSource::typed_value(const Setting& setting) const {
  json::Value root = loaded_->root;
  return json::compact(reading::apply_setting(root, setting));
}

std::string ScenarioSource::canonical_key(std::string_view key) const {
  return reading::canonical_key(loaded_->root, key);
}

const std::vector<std::string>& ScenarioSource::warnings() const { return loaded_->warnings; }

}  // namespace rcusim
