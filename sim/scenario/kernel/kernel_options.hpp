// A real kernel's .config and boot line, as overrides of a scenario.
#pragma once

#include <map>

#include "sim/scenario/json/value.hpp"
#include "sim/scenario/keys.hpp"

namespace rcusim::reading {

/// What both sources share: the tree that they change, and what only both together settle.
class KernelOptions {
 public:
  KernelOptions(json::Value& root, std::vector<std::string>& warnings)
      : root_(root), warnings_(warnings) {}

  void set(std::string_view path, json::Value value, json::Place place);
  const json::Value* get(std::string_view path) const { return json::find_path(root_, path); }
  void warn(const json::Place& place, std::string_view text);

  const std::vector<KeyCatalog::Entry>& keys() const { return catalog_.entries(); }

  /// CONFIG_NR_CPUS and nr_cpus= only ever lower nr_cpu_ids: a distribution's 8192 is not the size
  /// of the machine.
  void cap_possible_cpus(std::int64_t count, const json::Place& place);
  /// maxcpus= leaves the other CPUs possible, but absent from the run.
  void cap_booted_cpus(std::int64_t count, const json::Place& place);
  /// Under CONFIG_PREEMPT_DYNAMIC, boosting counts only if the model ends up as `full`.
  void note_dynamic_preemption() { dynamic_preemption_ = true; }
  bool has_dynamic_preemption() const { return dynamic_preemption_; }
  /// The .config leaves out the code that reads this boot parameter.
  void note_unbuilt(std::string_view parameter, std::string_view option) {
    unbuilt_[parameter] = option;
  }
  void warn_if_unbuilt(std::string_view parameter, const json::Place& place);

  /// Call after both sources have been read.
  void apply_cpu_caps();

 private:
  struct Cap {
    std::int64_t count;
    json::Place place;
  };

  void lower_present_cpus(const Cap& cap);

  json::Value& root_;
  std::vector<std::string>& warnings_;
  KeyCatalog catalog_;
  std::optional<Cap> possible_cap_;
  std::optional<Cap> booted_cap_;
  bool dynamic_preemption_ = false;
  std::map<std::string_view, std::string_view> unbuilt_;
};

/// Later wins: once all settings are applied, withdraws what a kernel's options gave that no longer
/// fits with them. Returns a warning for the user, if there is one.
std::optional<std::string> yield_to_settings(json::Value& root, bool dynamic_preemption);

/// A whole .config or a fragment. `name` stands for the file in messages.
void apply_kconfig(std::string_view text, const std::string& name, KernelOptions& options);

/// The text of /proc/cmdline.
void apply_cmdline(std::string_view text, KernelOptions& options);

/// As the kernel reads a number: decimal, octal after 0, hex after 0x. Throws InputError.
std::int64_t kernel_integer(std::string_view text, const json::Place& place);

}  // namespace rcusim::reading
