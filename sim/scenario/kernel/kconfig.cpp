// What the options of a .config mean for a scenario's keys.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "sim/io/errors.hpp"
#include "sim/scenario/kernel/boot_parameters.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/version_fit.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

/// An option that, when on, gives a key one value.
struct ConfigSwitch {
  std::string_view option;
  std::string_view path;
  std::string_view value;
  std::string_view needs;  ///< A behaviour.
};

/// Later rows win: a kernel with PREEMPT_DYNAMIC has PREEMPT_RCU whichever model it boots with.
constexpr auto config_switches = std::to_array<ConfigSwitch>({
    {"PREEMPT_RCU", "kernel.preempt", "full"},
    {"PREEMPT_NONE", "kernel.preempt", "none"},
    {"PREEMPT_VOLUNTARY", "kernel.preempt", "voluntary"},
    {"PREEMPT", "kernel.preempt", "full"},
    {"PREEMPT_RT", "kernel.preempt", "full"},
    {"PREEMPT_LAZY", "kernel.preempt", "full"},  // The nearest, where the version lacks the next.
    {"PREEMPT_LAZY", "kernel.preempt", "lazy", "lazy_preemption"},
    {"NO_HZ", "kernel.nohz", "idle"},
    {"HZ_PERIODIC", "kernel.nohz", "off"},
    {"NO_HZ_IDLE", "kernel.nohz", "idle"},
    {"NO_HZ_FULL", "kernel.nohz", "idle"},
    {"NO_HZ_FULL_ALL", "kernel.nohz_full", "all"},
    {"RCU_NOCB_CPU_ZERO", "kernel.rcu_nocbs", "0"},
    {"RCU_NOCB_CPU_ALL", "kernel.rcu_nocbs", "all"},
});

/// These are read by name, select code that is modelled, only show other options, or add a flavor
/// that costs nothing until a step uses it.
constexpr auto config_plumbing = std::to_array<std::string_view>(
    {"TREE_RCU", "TREE_PREEMPT_RCU", "RCU_EXPERT", "RCU_STALL_COMMON", "RCU_NEED_SEGCBLIST",
     "RCU_TRACE", "RCU_NOCB_CPU", "RCU_NOCB_CPU_NONE", "RCU_NOCB_CPU_DEFAULT_ALL", "RCU_LAZY",
     "RCU_LAZY_DEFAULT_OFF", "RCU_CPU_STALL_NOTIFIER", "TASKS_RCU", "NEED_TASKS_RCU",
     "FORCE_TASKS_RCU", "TASKS_RUDE_RCU", "FORCE_TASKS_RUDE_RCU", "TASKS_TRACE_RCU",
     "FORCE_TASKS_TRACE_RCU"});

class ConfigApplier {
 public:
  ConfigApplier(const ConfigFile& config, KernelOptions& options)
      : config_(config), options_(options), release_(options.final_release()) {}

  void apply() {
    apply_hz_choice();
    for (const KeyCatalog::Entry& entry : options_.keys()) {
      if (!entry.key.kconfig.empty()) apply_key(entry);
    }
    apply_switches();
    apply_implied_options();
    apply_machine_options();
    apply_built_tree();
    note_what_is_not_built();
    warn_of_unmodelled_options();
  }

 private:
  /// An option that is on proves that some kernel has it, so the warning says how to follow it.
  bool version_has(std::string_view name, std::string_view behaviour) {
    const auto lack = lack_of(release_, fmt::format("CONFIG_{}", name), behaviour);
    if (!lack) return true;
    options_.warn(config_.find(name)->place,
                  fmt::format("{}, so it is ignored; if your kernel has it, set kernel.version or "
                              "kernel.behaviours.{}",
                              *lack, behaviour));
    return false;
  }

  std::int64_t number_of(std::string_view name) const {
    const ConfigOption& option = *config_.find(name);
    return kernel_integer(
        option.value, json::Place::named(fmt::format("{}: CONFIG_{}", option.place.text(), name)));
  }

  const json::Place& place_of(std::string_view name) const {
    const ConfigOption* option = config_.find(name);
    return option != nullptr ? option->place : config_.place;
  }

  /// A fragment has CONFIG_HZ_1000=y without CONFIG_HZ.
  void apply_hz_choice() {
    const auto end = config_.options.lower_bound("HZ_:");  // The character after the digits.
    for (auto each = config_.options.lower_bound("HZ_0"); each != end; ++each) {
      const auto& [name, option] = *each;
      if (option.value != "y" || name.find_first_not_of("0123456789", 3) != std::string::npos)
        continue;
      options_.set("kernel.hz", json::integer(kernel_integer(name.substr(3), option.place)),
                   option.place);
    }
  }

  void apply_key(const KeyCatalog::Entry& entry) {
    const std::string_view name = entry.key.kconfig;
    const ConfigOption* option = config_.find(name);
    if (!is_boolean(entry.key.field)) {
      if (option == nullptr || option->value == "n") return;
      const std::int64_t number = number_of(name);
      if (std::to_string(number) == entry.key.derived) {
        options_.set(entry.path, {}, option->place);
      } else if (version_has(name, entry.key.needs)) {
        options_.set(entry.path, json::integer(number), option->place);
      }
    } else if (config_.on(name) != nullptr) {
      if (version_has(name, entry.key.needs))
        options_.set(entry.path, json::boolean(true), option->place);
    } else if (option != nullptr && option->value != "n") {
      throw InputError(fmt::format("{}: CONFIG_{} is y or n, not {}", option->place.text(), name,
                                   in_quotes(option->value)));
    } else if (option != nullptr || (config_.complete && entry.key.boot.empty())) {
      options_.set(entry.path, json::boolean(false), place_of(name));
    }
  }

  void apply_switches() {
    if (const ConfigOption* off = config_.find("PREEMPT"); off != nullptr && off->value == "n") {
      options_.set("kernel.preempt", json::string("none"), off->place);
    }
    for (const ConfigSwitch& row : config_switches) {
      const ConfigOption* on = config_.on(row.option);
      if (on == nullptr || !version_has(row.option, row.needs)) continue;
      options_.set(row.path, json::string(row.value), on->place);
    }
  }

  void apply_implied_options() {
    if (config_.on("PREEMPT_DYNAMIC") != nullptr) options_.note_dynamic_preemption();
    // There the count follows from the model, and must go if a setting changes the model.
    if (config_.on("PREEMPTION") != nullptr)
      options_.set("kernel.preempt_count", {}, config_.place);

    const bool lazy =
        config_.on("RCU_LAZY") != nullptr && version_has("RCU_LAZY", "lazy_callbacks");
    if (lazy || config_.off("RCU_LAZY")) {
      options_.set("kernel.enable_rcu_lazy",
                   json::boolean(lazy && config_.on("RCU_LAZY_DEFAULT_OFF") == nullptr),
                   place_of("RCU_LAZY"));
    }
  }

  void apply_machine_options() {
    if (const ConfigOption* wide = config_.find("64BIT")) {
      options_.set("machine.word_bits", json::integer(wide->value == "y" ? 64 : 32), wide->place);
    } else if (const ConfigOption* narrow = config_.on("32BIT_OFF_T")) {
      // Architectures that are only ever 32 bits wide have no CONFIG_64BIT.
      options_.set("machine.word_bits", json::integer(32), narrow->place);
    }
    const ConfigOption* cpus = config_.find("NR_CPUS");
    if (cpus != nullptr && !options_.is_set_later("kernel.nr_cpus_built")) {
      options_.cap_possible_cpus(number_of("NR_CPUS"), cpus->place);
      options_.set("kernel.nr_cpus_built", json::integer(number_of("NR_CPUS")), cpus->place);
    }
    if (const ConfigOption* smp = config_.find("SMP"); smp != nullptr && smp->value == "n") {
      options_.cap_possible_cpus(1, smp->place);
    }
  }

  /// Without CONFIG_RCU_EXPERT the fanouts are not in the file, and are the defaults. The leaf that
  /// the scenario asks for must then come from the boot line, and fit what was built.
  void apply_built_tree() {
    if (config_.find("RCU_FANOUT_LEAF") != nullptr) {
      options_.set("kernel.fanout_leaf_built", {}, place_of("RCU_FANOUT_LEAF"));
    } else if (const json::Value* leaf = options_.get("kernel.fanout_leaf");
               config_.complete && leaf != nullptr &&
               !options_.is_set_later("kernel.fanout_leaf")) {
      options_.set("kernel.fanout_leaf_built", json::integer(KernelConfig().fanout_leaf),
                   config_.place);
    }
    const json::Value* fanout = options_.get("kernel.fanout");
    const std::int64_t by_default = options_.final_number("machine.word_bits", 64);
    if (!config_.complete || config_.find("RCU_FANOUT") != nullptr || fanout == nullptr ||
        fanout->whole() == by_default || options_.is_set_later("kernel.fanout")) {
      return;
    }
    options_.warn(config_.place, fmt::format("this kernel has the default fanout of {}, so the "
                                             "scenario's kernel.fanout is dropped",
                                             by_default));
    options_.set("kernel.fanout", {}, config_.place);
  }

  void note_what_is_not_built() {
    for (const BootParameter& parameter : boot_parameters()) {
      if (parameter.built_by.empty() || !config_.off(parameter.built_by)) continue;
      options_.note_unbuilt(parameter.name, parameter.built_by);
    }
    if (config_.on("HZ_PERIODIC") != nullptr) options_.note_unbuilt("nohz", "NO_HZ_COMMON");
    for (const std::string_view other : {"HZ_PERIODIC", "NO_HZ_IDLE"}) {
      if (config_.on(other) == nullptr || config_.on("NO_HZ_FULL") != nullptr) continue;
      options_.note_unbuilt("nohz_full", "NO_HZ_FULL");
    }
    drop_what_is_not_built("RCU_NOCB_CPU", "kernel.rcu_nocbs");
    drop_what_is_not_built("NO_HZ_FULL", "kernel.nohz_full");
  }

  void drop_what_is_not_built(std::string_view name, std::string_view path) {
    if (!config_.off(name) || options_.is_set_later(path) || !options_.has_final_cpus(path)) return;
    options_.warn(place_of(name),
                  fmt::format("CONFIG_{} is off, so the scenario's {} is dropped", name, path));
    options_.set(path, {}, place_of(name));
  }

  void warn_of_unmodelled_options() {
    for (const std::string& name : config_.rcu_options) {
      const ConfigOption& option = *config_.find(name);
      const bool on = option.value != "n" && option.value != "m" && option.value != "0";
      if (on && changes_rcu(name) && !is_modelled(name)) {
        options_.warn(option.place, fmt::format("CONFIG_{} is not modelled", printable(name)));
      }
    }
  }

  static bool changes_rcu(std::string_view name) {
    if (name.starts_with("HAVE_") || name.starts_with("ARCH_")) return false;
    return name.starts_with("RCU_") || name.starts_with("PROVE_RCU") || name.ends_with("_RCU");
  }

  bool is_modelled(std::string_view name) const {
    return std::count(config_plumbing.begin(), config_plumbing.end(), name) > 0 ||
           std::any_of(config_switches.begin(), config_switches.end(),
                       [&](const ConfigSwitch& row) { return row.option == name; }) ||
           std::any_of(options_.keys().begin(), options_.keys().end(),
                       [&](const KeyCatalog::Entry& entry) { return entry.key.kconfig == name; });
  }

  const ConfigFile& config_;
  KernelOptions& options_;
  KernelConfig release_;
};

}  // namespace

void apply_kconfig(std::shared_ptr<const ConfigFile> config, KernelOptions& options) {
  options.config = std::move(config);
  apply_config_version(*options.config, options);
  ConfigApplier(*options.config, options).apply();
}

void apply_kconfig(std::string_view text, const std::string& name, KernelOptions& options) {
  apply_kconfig(std::make_shared<const ConfigFile>(ConfigFile::read(text, name)), options);
}

}  // namespace rcusim::reading
