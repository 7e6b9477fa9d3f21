#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "sim/io/errors.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

struct ConfigOption {
  std::string_view value;  ///< "n" if it is not set.
  json::Place place;
};

/// By name, without CONFIG_. A later line replaces an earlier one, as when fragments are joined.
using ConfigOptions = std::map<std::string_view, ConfigOption, std::less<>>;

/// An option that, when on, gives a key one value.
struct ConfigSwitch {
  std::string_view option;
  std::string_view path;
  std::string_view value;
};

/// Later rows win: a kernel with PREEMPT_DYNAMIC has PREEMPT_RCU whichever model it boots with.
constexpr auto config_switches = std::to_array<ConfigSwitch>({
    {"PREEMPT_RCU", "kernel.preempt", "full"},
    {"PREEMPT_NONE", "kernel.preempt", "none"},
    {"PREEMPT_VOLUNTARY", "kernel.preempt", "voluntary"},
    {"PREEMPT", "kernel.preempt", "full"},
    {"PREEMPT_LAZY", "kernel.preempt", "full"},
    {"PREEMPT_RT", "kernel.preempt", "full"},
    {"HZ_PERIODIC", "kernel.nohz", "off"},
    {"NO_HZ_IDLE", "kernel.nohz", "idle"},
    {"NO_HZ_FULL", "kernel.nohz", "idle"},
    {"NO_HZ_FULL_ALL", "kernel.nohz_full", "all"},
    {"RCU_NOCB_CPU_ZERO", "kernel.rcu_nocbs", "0"},
    {"RCU_NOCB_CPU_ALL", "kernel.rcu_nocbs", "all"},
    {"RCU_NOCB_CPU_DEFAULT_ALL", "kernel.rcu_nocbs", "all"},
});

/// These select code that is modelled, or only show other options.
constexpr auto config_plumbing = std::to_array<std::string_view>(
    {"TREE_RCU", "TREE_PREEMPT_RCU", "RCU_EXPERT", "RCU_STALL_COMMON", "RCU_NEED_SEGCBLIST",
     "RCU_TRACE", "RCU_NOCB_CPU", "RCU_NOCB_CPU_NONE", "TASKS_RCU", "TASKS_RCU_GENERIC",
     "NEED_TASKS_RCU", "FORCE_TASKS_RCU"});

std::string_view trimmed_config_text(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\r") + 1);
}

void read_config_line(std::string_view line, const json::Place& place, ConfigOptions& config) {
  constexpr std::string_view prefix = "CONFIG_";
  constexpr std::string_view unset = " is not set";
  if (line.starts_with("# CONFIG_") && line.ends_with(unset)) {
    line.remove_suffix(unset.size());
    config[line.substr(line.find(prefix) + prefix.size())] = {"n", place};
    return;
  }
  if (line.empty() || line.starts_with('#')) return;
  const std::size_t equals = line.find('=');
  if (!line.starts_with(prefix) || equals == std::string_view::npos) {
    throw InputError(fmt::format("{}: not a kernel .config: expected CONFIG_NAME=VALUE, not {}",
                                 place.text(), in_quotes(line)));
  }
  std::string_view value = trimmed_config_text(line.substr(equals + 1));
  value = value.substr(0, value.find_first_of(" \t"));  // None of ours is a string.
  config[trimmed_config_text(line.substr(prefix.size(), equals - prefix.size()))] = {value, place};
}

ConfigOptions read_config_options(std::string_view text, const std::string& name) {
  if (text.starts_with("\x1f\x8b")) {
    throw InputError(name + ": this is gzip data; use zcat FILE | rcusim ... --kconfig -");
  }
  ConfigOptions config;
  json::Place place = json::Place::named(name);
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    ++place.line;
    read_config_line(trimmed_config_text(line), place, config);
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  if (config.empty()) throw InputError(name + ": not a kernel .config: it has no CONFIG_ lines");
  return config;
}

class ConfigApplier {
 public:
  ConfigApplier(const ConfigOptions& config, KernelOptions& options)
      : config_(config), options_(options) {}

  void apply() {
    apply_hz_choice();
    apply_table_keys();
    apply_switches();
    apply_machine_options();
    drop_what_is_not_built("RCU_NOCB_CPU", "kernel.rcu_nocbs");
    drop_what_is_not_built("NO_HZ_FULL", "kernel.nohz_full");
    for (const auto& [name, option] : config_) {
      const bool on = option.value != "n" && option.value != "m" && option.value != "0";
      if (on && changes_rcu(name) && !is_modelled(name)) {
        options_.warn(option.place, fmt::format("CONFIG_{} is not modelled", printable(name)));
      }
    }
  }

 private:
  /// The option, if it has this value; any will do for an empty one.
  const ConfigOption* find(std::string_view name, std::string_view value = {}) const {
    const auto found = config_.find(name);
    const bool matches = found != config_.end() && (value.empty() || found->second.value == value);
    return matches ? &found->second : nullptr;
  }

  std::int64_t number_of(std::string_view name) const {
    const ConfigOption& option = *find(name);
    return kernel_integer(
        option.value, json::Place::named(fmt::format("{}: CONFIG_{}", option.place.text(), name)));
  }

  /// A fragment has CONFIG_HZ_1000=y without CONFIG_HZ.
  void apply_hz_choice() {
    for (const auto& [name, option] : config_) {
      if (!name.starts_with("HZ_") || option.value != "y") continue;
      if (name.size() == 3 || name.find_first_not_of("0123456789", 3) != std::string::npos)
        continue;
      options_.set("kernel.hz", json::integer(kernel_integer(name.substr(3), option.place)),
                   option.place);
    }
  }

  void apply_table_keys() {
    for (const KeyCatalog::Entry& entry : options_.keys()) {
      const ConfigOption* option = entry.key.kconfig.empty() ? nullptr : find(entry.key.kconfig);
      if (option == nullptr) continue;
      if (!std::holds_alternative<bool*>(entry.key.field)) {
        if (option->value == "n") continue;
        options_.set(entry.path, json::integer(number_of(entry.key.kconfig)), option->place);
      } else if (option->value == "y" || option->value == "n") {
        options_.set(entry.path, json::boolean(option->value == "y"), option->place);
      } else {
        throw InputError(fmt::format("{}: CONFIG_{} is y or n, not {}", option->place.text(),
                                     entry.key.kconfig, in_quotes(option->value)));
      }
    }
  }

  void apply_switches() {
    if (const ConfigOption* off = find("PREEMPT", "n")) {
      options_.set("kernel.preempt", json::string("none"), off->place);
    }
    for (const ConfigSwitch& row : config_switches) {
      const ConfigOption* on = find(row.option, "y");
      if (on != nullptr) options_.set(row.path, json::string(row.value), on->place);
    }
    for (const std::string_view name : {"PREEMPT_LAZY", "PREEMPT_RT"}) {
      if (const ConfigOption* on = find(name, "y")) {
        options_.warn(on->place, fmt::format("CONFIG_{} is modelled as CONFIG_PREEMPT", name));
      }
    }
    if (find("PREEMPT_DYNAMIC", "y") != nullptr) options_.note_dynamic_preemption();
    if (find("PREEMPT_DYNAMIC", "n") != nullptr)
      options_.note_unbuilt("preempt", "PREEMPT_DYNAMIC");
  }

  void apply_machine_options() {
    if (const ConfigOption* wide = find("64BIT")) {
      options_.set("machine.word_bits", json::integer(wide->value == "y" ? 64 : 32), wide->place);
    } else if (const ConfigOption* narrow = find("32BIT_OFF_T", "y")) {
      // Architectures that are only ever 32 bits wide have no CONFIG_64BIT.
      options_.set("machine.word_bits", json::integer(32), narrow->place);
    }
    if (const ConfigOption* cpus = find("NR_CPUS")) {
      options_.cap_possible_cpus(number_of("NR_CPUS"), cpus->place);
    }
    if (const ConfigOption* single = find("SMP", "n")) options_.cap_possible_cpus(1, single->place);
  }

  void drop_what_is_not_built(std::string_view name, std::string_view path) {
    const ConfigOption* off = find(name, "n");
    if (off != nullptr) options_.note_unbuilt(path.substr(path.find('.') + 1), name);
    const json::Value* list = options_.get(path);
    if (off == nullptr || list == nullptr || (list->text.empty() && list->items.empty())) return;
    options_.warn(off->place,
                  fmt::format("CONFIG_{} is off, so the scenario's {} is dropped", name, path));
    options_.set(path, {}, off->place);
  }

  static bool changes_rcu(std::string_view name) {
    return name.starts_with("RCU_") || name.starts_with("TASKS_TRACE_RCU") ||
           name.starts_with("PROVE_RCU") || (name.ends_with("_RCU") && !name.starts_with("HAVE_"));
  }

  bool is_modelled(std::string_view name) const {
    return std::count(config_plumbing.begin(), config_plumbing.end(), name) > 0 ||
           std::any_of(config_switches.begin(), config_switches.end(),
                       [&](const ConfigSwitch& row) { return row.option == name; }) ||
           std::any_of(options_.keys().begin(), options_.keys().end(),
                       [&](const KeyCatalog::Entry& entry) { return entry.key.kconfig == name; });
  }

  const ConfigOptions& config_;
  KernelOptions& options_;
};

}  // namespace

void apply_kconfig(std::string_view text, const std::string& name, KernelOptions& options) {
  const ConfigOptions config = read_config_options(text, name);
  ConfigApplier(config, options).apply();
}

}  // namespace rcusim::reading
