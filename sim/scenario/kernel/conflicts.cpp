// Options that are at odds with each other, or with the settings that follow them.
#include <fmt/core.h>

#include "sim/scenario/kernel/built_tree.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"
#include "sim/scenario/read/settings.hpp"

namespace rcusim::reading {
namespace {

/// Null unless the .config or the boot line has the last word on the key.
const json::Value* kernels_value(const KernelOptions& options, std::string_view path) {
  const json::Value* value = options.final_value(path);
  return value != nullptr && value->place.from_kernel ? value : nullptr;
}

/// rcu_init_nohz(): the default yields to rcu_nocbs, even an empty one, and to nohz_full.
void offload_by_default(KernelOptions& options) {
  const ConfigOption* all =
      options.config ? options.config->on("RCU_NOCB_CPU_DEFAULT_ALL") : nullptr;
  if (all == nullptr || kernels_value(options, "kernel.rcu_nocbs") != nullptr ||
      options.has_final_cpus("kernel.rcu_nocbs") || options.has_final_cpus("kernel.nohz_full")) {
    return;
  }
  options.set("kernel.rcu_nocbs", json::string("all"), all->place);
}

std::vector<json::Value> list_items(const json::Value* list) {
  if (list == nullptr) return {};
  return list->is(json::Value::Type::array) ? list->items : std::vector{*list};
}

void settle_periodic_ticks(KernelOptions& options) {
  if (options.final_text("kernel.nohz") != "off") return;
  const auto involves_kernel = [&](std::string_view path) {
    return !options.is_set_later(path) && (kernels_value(options, path) != nullptr ||
                                           kernels_value(options, "kernel.nohz") != nullptr);
  };
  const json::Place place = options.final_value("kernel.nohz")->place;
  if (options.final_text("kernel.fast_no_hz") == "true" && involves_kernel("kernel.fast_no_hz")) {
    options.warn(place, "no tick stops, so CONFIG_RCU_FAST_NO_HZ does nothing");
    options.set("kernel.fast_no_hz", {}, place);
  }
  if (!options.has_final_cpus("kernel.nohz_full") || !involves_kernel("kernel.nohz_full")) return;
  options.warn(place, "no tick stops, so the CPUs of nohz_full are only offloaded");
  std::vector<json::Value> offloaded = list_items(options.get("kernel.rcu_nocbs"));
  for (json::Value& item : list_items(options.get("kernel.nohz_full")))
    offloaded.push_back(std::move(item));
  options.set("kernel.rcu_nocbs", json::array(std::move(offloaded)), place);
  options.set("kernel.nohz_full", {}, place);
}

/// A model that the kernel's options chose takes boosting with it, as in Kconfig.
void settle_boosting(KernelOptions& options) {
  const json::Value* model = kernels_value(options, "kernel.preempt");
  if (model == nullptr || model->text == "full" || options.is_set_later("kernel.boost") ||
      options.final_text("kernel.boost") != "true" ||
      options.final_text("kernel.preempt_dynamic") == "true" ||
      options.final_text("kernel.preempt_rt") == "true") {
    return;
  }
  const json::Place place = model->place;
  options.warn(place, "CONFIG_RCU_BOOST is left off, since readers are not preemptible");
  options.set("kernel.boost", json::boolean(false), place);
}

/// Settings that the .config's kernel has no room for ask about another build, of unknown size.
void release_built_size(KernelOptions& options) {
  const json::Value* given = kernels_value(options, "kernel.nr_cpus_built");
  if (given == nullptr) return;
  const json::Place place = given->place;
  const BuiltTree built{
      given->whole(),
      options.final_number("kernel.fanout", options.final_number("machine.word_bits", 64)),
      options.final_number("kernel.fanout_leaf_built",
                           options.final_number("kernel.fanout_leaf", KernelConfig().fanout_leaf))};
  if (!built.nr_cpus || std::min(built.fanout, built.fanout_leaf) < 2) return;  // Refused later.
  if (!built.compiles()) {
    options.warn(place, fmt::format("a fanout of {} and leaves of {} cannot be built for {} CPUs, "
                                    "so a kernel for fewer is simulated",
                                    built.fanout, built.fanout_leaf, *built.nr_cpus));
  } else if (options.final_possible_cpus() <= *built.nr_cpus) {
    return;
  } else if (options.final_number("machine.cpus", 0) <= *built.nr_cpus) {
    options.warn(place, fmt::format("this kernel has room for only {} CPUs; {} are possible, since "
                                    "machine.possible_cpus is set later",
                                    *built.nr_cpus, options.final_possible_cpus()));
  }
  options.set("kernel.nr_cpus_built", {}, place);
}

}  // namespace

void settle_conflicts(KernelOptions& options) {
  offload_by_default(options);
  settle_periodic_ticks(options);
  settle_boosting(options);
  release_built_size(options);
}

std::optional<std::string> yield_to_settings(json::Value& root, bool dynamic_preemption) {
  const json::Value* cpus = json::find_path(root, "machine.cpus");
  const json::Value* possible = json::find_path(root, "machine.possible_cpus");
  if (cpus != nullptr && possible != nullptr && possible->place.from_kernel &&
      !cpus->place.from_kernel && possible->whole() < cpus->whole() && possible->whole() >= 1) {
    store(root, "machine.possible_cpus", {}, json::Place(cpus->place));
  }

  // Where the version lacks dynamic preemption, the model alone says if readers are preemptible.
  const json::Value* boost = json::find_path(root, "kernel.boost");
  const json::Value* preempt = json::find_path(root, "kernel.preempt");
  const json::Value* modelled = json::find_path(root, "kernel.preempt_dynamic");
  if (!dynamic_preemption || boost == nullptr || preempt == nullptr) return std::nullopt;
  if (modelled != nullptr && modelled->text == "true") return std::nullopt;
  if (!boost->place.from_kernel || boost->text != "true") return std::nullopt;
  if (preempt->text != "none" && preempt->text != "voluntary") return std::nullopt;
  const json::Place place = boost->place;
  store(root, "kernel.boost", json::boolean(false), place);
  return place.text() + ": CONFIG_RCU_BOOST is left off unless the preemption model is full";
}

}  // namespace rcusim::reading
