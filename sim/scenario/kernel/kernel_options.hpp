// A real kernel's .config and boot line, as overrides of a scenario.
#pragma once

#include <map>

#include "sim/scenario/json/value.hpp"
#include "sim/scenario/kernel/config_file.hpp"
#include "sim/scenario/keys.hpp"

namespace rcusim::reading {

/// What both sources share: the tree that they change, and what only both together settle.
class KernelOptions {
 public:
  /// `later` holds the settings that will be applied afterwards. What a kernel makes of an option
  /// depends on its version and its CPUs, and those are the ones that the run will have.
  KernelOptions(json::Value& root, std::vector<std::string>& warnings, json::Value later = {})
      : root_(root), warnings_(warnings), later_(std::move(later)) {}

  void set(std::string_view path, json::Value value, json::Place place);
  const json::Value* get(std::string_view path) const { return json::find_path(root_, path); }
  void warn(const json::Place& place, std::string_view text);

  const std::vector<KeyCatalog::Entry>& keys() const;

  bool is_set_later(std::string_view path) const;
  /// As it stands now, unless a later setting replaces it. Null for a key at its default.
  const json::Value* final_value(std::string_view path) const;
  std::string final_text(std::string_view path) const;
  std::int64_t final_number(std::string_view path, std::int64_t otherwise) const;
  std::int64_t final_possible_cpus() const;
  bool has_final_cpus(std::string_view path) const;
  /// The default KernelConfig with the final version and behaviours.
  KernelConfig final_release() const;

  /// CONFIG_NR_CPUS and nr_cpus= only ever lower nr_cpu_ids: a distribution's 8192 is not the size
  /// of the machine.
  void cap_possible_cpus(std::int64_t count, const json::Place& place);
  /// maxcpus= leaves the other CPUs possible, but absent from the run.
  void cap_booted_cpus(std::int64_t count, const json::Place& place);
  /// Call once the .config and the boot line have given their caps.
  void apply_cpu_caps();

  /// The .config has CONFIG_PREEMPT_DYNAMIC, whether or not the version knows it.
  void note_dynamic_preemption() { dynamic_preemption_ = true; }
  bool has_dynamic_preemption() const { return dynamic_preemption_; }
  /// The .config leaves out the code that reads this boot parameter.
  void note_unbuilt(std::string_view parameter, std::string_view option) {
    unbuilt_[parameter] = option;
  }
  bool is_unbuilt(std::string_view parameter) const { return unbuilt_.contains(parameter); }
  void warn_if_unbuilt(std::string_view parameter, const json::Place& place);

  /// The .config, once it has been applied.
  std::shared_ptr<const ConfigFile> config;

 private:
  struct Cap {
    std::int64_t count;
    json::Place place;
  };

  const json::Value* later_value(std::string_view path) const;
  void lower_present_cpus(const Cap& cap);

  json::Value& root_;
  std::vector<std::string>& warnings_;
  json::Value later_;
  std::optional<Cap> possible_cap_;
  std::optional<Cap> booted_cap_;
  bool dynamic_preemption_ = false;
  std::map<std::string_view, std::string_view> unbuilt_;
};

/// A whole .config or a fragment. `name` stands for the file in messages.
void apply_kconfig(std::string_view text, const std::string& name, KernelOptions& options);
void apply_kconfig(std::shared_ptr<const ConfigFile> config, KernelOptions& options);

/// Takes the version from the .config's heading, unless one is given.
void apply_config_version(const ConfigFile& config, KernelOptions& options);
/// The `kernel.version` for a release as `uname -r` or a heading gives it, if it is one.
std::optional<std::string> version_of_release(std::string_view release,
                                              std::vector<std::string>& warnings);

/// The text of /proc/cmdline, or what a boot loader's files hold of it. Applies the CPU caps.
void apply_cmdline(std::string_view text, KernelOptions& options);
/// The same together with the .config's CONFIG_CMDLINE. `name` stands for the line in messages.
void apply_boot_line(const std::optional<std::string>& text, const std::string& name,
                     KernelOptions& options);

/// Call last. Where options are at odds with each other, gives what such a kernel ends up with.
void settle_conflicts(KernelOptions& options);

/// Later wins: once all settings are applied, withdraws what a kernel's options gave that no longer
/// fits with them. Returns a warning for the user, if there is one.
std::optional<std::string> yield_to_settings(json::Value& root, bool dynamic_preemption);

/// As the kernel reads a number: decimal, octal after 0, hex after 0x. Throws InputError.
std::int64_t kernel_integer(std::string_view text, const json::Place& place);

}  // namespace rcusim::reading
