#include "sim/scenario/load.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/io/input.hpp"
#include "sim/scenario/kernel/built_tree.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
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

bool has_boot_leaf(const json::Value& root) {
  return json::find_path(root, "kernel.fanout_leaf_built") != nullptr;
}

/// rcu_init_geometry(): a leaf from the boot line that needs more levels than were built is
/// dropped.
void fall_back_to_built_leaf(const json::Value& root, Scenario& scenario,
                             std::vector<std::string>& warnings) {
  KernelConfig& kernel = scenario.kernel;
  const std::int64_t cpus = scenario.machine.possible_cpus;
  const BuiltTree built = BuiltTree::of(kernel);
  if (kernel.fanout_leaf < built.fanout_leaf &&
      built.fit(cpus, kernel.fanout_leaf) == LeafFit::too_deep) {
    warnings.push_back(fmt::format(
        "{}: leaves of {} on {} possible CPUs need {} levels, and the kernel has {}, so Linux "
        "warns "
        "and falls back to the built leaves of {}",
        place_of_path(root, "kernel.fanout_leaf"), kernel.fanout_leaf, cpus,
        TreeSize::of(cpus, built.fanout, kernel.fanout_leaf).levels,
        built.nr_cpus ? fmt::format("{} for CONFIG_NR_CPUS={}", built.room().levels, *built.nr_cpus)
                      : "at most 4",
        built.fanout_leaf));
    kernel.fanout_leaf = built.fanout_leaf;
  }
  if (kernel.fanout_leaf_built == kernel.fanout_leaf) kernel.fanout_leaf_built.reset();
}

/// Where the scenario does not give CONFIG_NR_CPUS, whether its kernel boots is not known.
void warn_of_unchecked_leaf(const json::Value& root, const Scenario& scenario,
                            std::vector<std::string>& warnings) {
  const BuiltTree built = BuiltTree::of(scenario.kernel);
  const std::int64_t cpus = scenario.machine.possible_cpus;
  const std::optional<std::int64_t> least = built.least_nr_cpus(cpus, scenario.kernel.fanout_leaf);
  if (built.nr_cpus || least <= std::max(cpus, BuiltTree::largest_nr_cpus)) return;
  warnings.push_back(fmt::format(
      "{}: leaves of {} on {} possible CPUs need CONFIG_NR_CPUS of at least {}, which is more than "
      "Linux offers; with less it may not boot",
      place_of_path(root, "kernel.fanout_leaf"), scenario.kernel.fanout_leaf, cpus, *least));
}

Scenario scenario_of(const json::Value& root, std::vector<std::string>& warnings) {
  Scenario scenario = reading::read_document(root, &warnings);
  fall_back_to_built_leaf(root, scenario, warnings);
  warn_of_unchecked_leaf(root, scenario, warnings);
  return scenario;
}

/// The settings that bear on what a kernel makes of its options, as a tree of their own.
json::Value machine_and_kernel_of(const std::vector<Setting>& settings) {
  json::Value tree = json::object();
  for (const Setting& setting : settings) {
    if (setting.key.starts_with("machine") || setting.key.starts_with("kernel")) {
      reading::apply_setting(tree, setting);
    }
  }
  return tree;
}

}  // namespace

struct ScenarioSource::Loaded {
  json::Value document;
  std::shared_ptr<const reading::ConfigFile> config;
  std::optional<std::string> boot_line;
  std::string boot_line_name = "--cmdline";
  std::vector<Setting> settings;

  json::Value root;  ///< The document under all of these.
  std::vector<std::string> warnings;

  bool from_kernel() const { return config || boot_line; }

  /// A kernel's options are applied again for `more`, which may change its version or its CPUs.
  json::Value overridden(const std::vector<Setting>& more, std::vector<std::string>& said) const {
    json::Value result = document;
    std::vector<Setting> all = settings;
    all.insert(all.end(), more.begin(), more.end());
    bool dynamic_preemption = false;
    if (from_kernel()) {
      reading::KernelOptions options(result, said, machine_and_kernel_of(all));
      if (config) reading::apply_kconfig(config, options);
      reading::apply_boot_line(boot_line, boot_line_name, options);
      reading::settle_conflicts(options);
      dynamic_preemption = options.has_dynamic_preemption();
    }
    for (const Setting& setting : all) reading::apply_setting(result, setting);
    if (const auto warning = reading::yield_to_settings(result, dynamic_preemption)) {
      said.push_back(*warning);
    }
    return result;
  }

  /// Adds those that only reading the whole can give, such as that CPU lists were trimmed.
  static void add_late_warnings(const json::Value& tree, std::vector<std::string>& said) {
    const auto has_boot_list = [&](std::string_view path) {
      const json::Value* list = json::find_path(tree, path);
      return list != nullptr && list->place.from_kernel;
    };
    if (!has_boot_leaf(tree) && !has_boot_list("kernel.rcu_nocbs") &&
        !has_boot_list("kernel.nohz_full"))
      return;
    try {
      scenario_of(tree, said);
    } catch (const InputError&) {
      // resolve() reports it, unless a further setting fixes it.
    }
  }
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
  if ((path == "-") + (overrides.kconfig == "-") + (overrides.cmdline_file == "-") > 1) {
    throw InputError("only one of the scenario, --kconfig and --cmdline can be standard input");
  }
  return from_text(io::read_text(path, limits::file_bytes), io::input_name(path), overrides);
}

ScenarioSource ScenarioSource::from_text(std::string_view text, const std::string& name,
                                         const Overrides& overrides) {
  if (text.starts_with(R"({"format":"rcusim-)")) text = text.substr(0, text.find('\n'));
  json::Place start = json::Place::named(name);
  start.line = 1;
  Loaded loaded{.document = json::parse(text, start),
                .boot_line = overrides.cmdline,
                .settings = overrides.settings};
  reading::check_document_kind(loaded.document);
  if (const auto& path = overrides.kconfig) {
    loaded.config = std::make_shared<const reading::ConfigFile>(
        reading::ConfigFile::read(io::read_text(*path, limits::file_bytes), io::input_name(*path)));
  }
  if (const auto& path = overrides.cmdline_file) {
    loaded.boot_line = io::read_text(*path, limits::file_bytes);
    loaded.boot_line_name = io::input_name(*path);
    if (reading::without_blanks(*loaded.boot_line).empty()) {
      loaded.warnings.push_back(loaded.boot_line_name +
                                ": the file is empty, so the boot line is too");
    }
  }
  if (overrides.seed)
    loaded.settings.push_back({"seed", std::to_string(*overrides.seed), "--seed"});
  loaded.root = loaded.overridden({}, loaded.warnings);
  Loaded::add_late_warnings(loaded.root, loaded.warnings);
  return ScenarioSource(std::make_shared<const Loaded>(std::move(loaded)));
}

Scenario ScenarioSource::resolve(const std::vector<Setting>& more) const {
  std::vector<std::string> unheard;
  const json::Value changed = more.empty() ? json::Value() : loaded_->overridden(more, unheard);
  const json::Value& root = more.empty() ? loaded_->root : changed;
  Scenario scenario = scenario_of(root, unheard);
  rules::check_all(
      rules::Judge(scenario, [&](const std::string& path) { return place_of_path(root, path); }));
  return scenario;
}

std::vector<std::string> ScenarioSource::warnings_under(const std::vector<Setting>& more) const {
  std::vector<std::string> warnings;
  if (!loaded_->from_kernel() && !has_boot_leaf(loaded_->root)) return warnings;
  Loaded::add_late_warnings(loaded_->overridden(more, warnings), warnings);
  return warnings;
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
