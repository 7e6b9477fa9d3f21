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

void apply_kernel_options(json::Value& root, const Overrides& overrides,
                          std::vector<std::string>& warnings) {
  reading::KernelOptions options(root, warnings);
  if (const auto& path = overrides.kconfig) {
    reading::apply_kconfig(io::read_text(*path, limits::file_bytes), io::input_name(*path),
                           options);
  }
  if (overrides.cmdline) reading::apply_cmdline(*overrides.cmdline, options);
  options.finish();
}

/// A boot line's CPU lists are trimmed as they are read.
void add_trimming_warnings(const json::Value& root, std::vector<std::string>& warnings) {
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
  const bool from_kernel = overrides.kconfig || overrides.cmdline;
  if (from_kernel) apply_kernel_options(loaded.root, overrides, loaded.warnings);
  for (const Setting& setting : overrides.settings) reading::apply_setting(loaded.root, setting);
  if (overrides.seed) {
    reading::apply_setting(loaded.root, {"seed", std::to_string(*overrides.seed), "--seed"});
  }
  if (from_kernel) add_trimming_warnings(loaded.root, loaded.warnings);
  return ScenarioSource(std::make_shared<const Loaded>(std::move(loaded)));
}

Scenario ScenarioSource::resolve(const std::vector<Setting>& more) const {
  if (more.empty()) return valid_scenario(loaded_->root);
  json::Value root = loaded_->root;
  for (const Setting& setting : more) reading::apply_setting(root, setting);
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
