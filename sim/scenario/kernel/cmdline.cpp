// What each word of a boot line does. Linux boots whatever the words are, so a bad one gets a
// warning and the result that Linux gives it.
#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "sim/io/errors.hpp"
#include "sim/scenario/kernel/boot_cpus.hpp"
#include "sim/scenario/kernel/boot_parameters.hpp"
#include "sim/scenario/version_fit.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {
namespace {

class BootWordApplier {
 public:
  explicit BootWordApplier(KernelOptions& options)
      : options_(options),
        release_(options.final_release()),
        realtime_(options.final_text("kernel.preempt_rt") == "true") {}

  void apply(const BootWord& word) {
    const KeyCatalog::Entry* entry = key_of(word);
    if (entry == nullptr) return warn_of_unmodelled(word);
    if (!version_has(word, entry->key.name, entry->key.needs)) return;
    if (options_.is_unbuilt(word.name)) return options_.warn_if_unbuilt(word.name, word.place);
    if (is_fixed_by_realtime(word)) return ignore(word, "CONFIG_PREEMPT_RT fixes it");
    if (word.name == "rcu_nocb_poll") return set(*entry, json::boolean(true), word);

    const BootParameter* parameter = find_boot_parameter(word.name);
    const ValueType type = parameter != nullptr ? parameter->type : ValueType::signed_long;
    if (!word.value && type != ValueType::boolean) return ignore(word, "it needs =VALUE");
    if (word.name == "preempt") return apply_preempt(word);
    if (word.name == "skew_tick") return apply_skew_tick(*entry, word);
    if (word.name == "nohz" || type == ValueType::boolean) return apply_boolean(*entry, word);
    apply_number(*entry, word, type);
  }

 private:
  const KeyCatalog::Entry* key_of(const BootWord& word) const {
    const std::string_view name = word.name == "slab_common.rcu_min_cached_objs"
                                      ? "rcutree.rcu_min_cached_objs"
                                      : std::string_view(word.name);
    for (const KeyCatalog::Entry& entry : options_.keys()) {
      if (!name.empty() && entry.key.boot == name) return &entry;
    }
    return nullptr;
  }

  void set(const KeyCatalog::Entry& entry, json::Value value, const BootWord& word) {
    options_.set(entry.path, std::move(value), word.place);
  }

  void ignore(const BootWord& word, std::string_view cause) {
    options_.warn(word.place, fmt::format("Linux ignores this, since {}", cause));
  }

  bool version_has(const BootWord& word, std::string_view what, std::string_view behaviour) {
    const std::optional<std::string> lack = lack_of(release_, what, behaviour);
    if (lack) options_.warn(word.place, *lack + ", so it is ignored");
    return !lack;
  }

  bool is_fixed_by_realtime(const BootWord& word) const {
    if (!realtime_) return false;
    if (word.name == "preempt") return word.value == "none" || word.value == "voluntary";
    if (word.name == "rcupdate.rcu_normal_after_boot") {
      return options_.is_unbuilt("nohz_full") && word.value != "1";
    }
    return word.name == "rcutree.use_softirq" && truth_value(word.value.value_or("1")) != false;
  }

  void warn_of_unmodelled(const BootWord& word) {
    const std::string& name = word.name;
    const bool real = find_boot_parameter(name) != nullptr;
    if (!real && !name.starts_with("rcu") && !name.starts_with("srcu")) return;
    const std::string_view intended = intended_parameter(name);
    options_.warn(
        word.place,
        fmt::format("not modelled, so ignored{}",
                    intended.empty() ? "" : "; did you mean " + in_quotes(intended) + "?"));
  }

  /// Only a kernel with CONFIG_PREEMPT_DYNAMIC reads this, so it shows that the kernel is one.
  void apply_preempt(const BootWord& word) {
    const std::string& model = *word.value;
    if (model != "none" && model != "voluntary" && model != "full" && model != "lazy") {
      return ignore(word, "it needs none, voluntary, full or lazy");
    }
    if (model == "lazy" && !version_has(word, "preempt=lazy", "lazy_preemption")) return;
    if (model == "lazy" && options_.config && options_.config->off("ARCH_HAS_PREEMPT_LAZY")) {
      return ignore(word, "this architecture has no lazy preemption");
    }
    if (!lack_of(release_, "preempt=", "dynamic_preemption")) {
      options_.set("kernel.preempt_dynamic", json::boolean(true), word.place);
    } else if (options_.final_value("kernel.version") != nullptr &&
               !options_.has_dynamic_preemption()) {
      // Without a version, nothing says that the user's kernel lacks it: it picks the model.
      if (!version_has(word, "preempt=", "dynamic_preemption")) return;
    }
    options_.set("kernel.preempt", json::string(model), word.place);
  }

  void apply_skew_tick(const KeyCatalog::Entry& entry, const BootWord& word) {
    if (word.value->empty()) return ignore(word, "it needs =VALUE");
    const bool on = leading_number(*word.value) != 0;
    if (!on && !whole_number(*word.value, ValueType::signed_int)) {
      options_.warn(word.place, "Linux reads this as 0; write skew_tick=1");
    }
    set(entry, json::boolean(on), word);
  }

  void apply_boolean(const KeyCatalog::Entry& entry, const BootWord& word) {
    const std::optional<bool> on = truth_value(word.value.value_or("1"));
    if (!on) return ignore(word, "it needs 1, 0, y, n, on or off");
    set(entry, word.name == "nohz" ? json::string(*on ? "idle" : "off") : json::boolean(*on), word);
  }

  void apply_number(const KeyCatalog::Entry& entry, const BootWord& word, ValueType type) {
    const std::optional<std::int64_t> number = whole_number(*word.value, type);
    if (!number) {
      return ignore(word, type == ValueType::unsigned_long ? "it needs a number of at least 0"
                                                           : "it needs a whole number that fits");
    }
    if (asks_for_default(entry.key, *number)) return set(entry, {}, word);
    if (is_boolean(entry.key.field)) return set(entry, json::boolean(*number != 0), word);
    if (entry.key.name == "fanout_leaf") return apply_leaf(entry, word, *number);
    const std::int64_t used = value_in_effect(entry.key, *number);
    if (used == *number) return set(entry, json::integer(used), word);
    if (entry.key.needs == "fast_no_hz" && options_.final_text("kernel.fast_no_hz") != "true") {
      return ignore(word, "it needs CONFIG_RCU_FAST_NO_HZ");
    }
    if (entry.key.name == "rcu_nocb_gp_stride" && *number == 0 &&
        (options_.has_final_cpus("kernel.rcu_nocbs") ||
         options_.has_final_cpus("kernel.nohz_full"))) {
      throw InputError(word.place.text() +
                       ": Linux divides by this when it offloads a CPU; give at least 1");
    }
    options_.warn(word.place, fmt::format("out of range, so {} is used", used));
    set(entry, json::integer(used), word);
  }

  static bool asks_for_default(const ScenarioKey& key, std::int64_t number) {
    if (std::holds_alternative<std::optional<bool>*>(key.field)) return number < 0;
    return key.name == "jiffies_till_sched_qs" &&
           number == std::numeric_limits<std::int64_t>::max();
  }

  /// Linux clamps most values, or acts on them as it would on the nearest bound.
  static std::int64_t value_in_effect(const ScenarioKey& key, std::int64_t number) {
    if (key.name == "rcu_divisor" && number < 0) return KernelConfig().rcu_divisor;
    if (key.name == "rcu_nocb_gp_stride" && number < 1) return KernelConfig().rcu_nocb_gp_stride;
    if (key.name == "nohz_full_patience_delay") return std::clamp<std::int64_t>(number, 0, 5000);
    return std::clamp(number, key.range.min, key.range.max);
  }

  /// Whether the tree then fits what was built is judged with the whole scenario.
  void apply_leaf(const KeyCatalog::Entry& entry, const BootWord& word, std::int64_t leaf) {
    const json::Value* built = options_.get("kernel.fanout_leaf_built");
    if (built == nullptr) built = options_.get("kernel.fanout_leaf");
    const KernelConfig given{.strict_grace_period =
                                 options_.final_text("kernel.strict_grace_period") == "true"};
    const std::int64_t by_default = defaults_for({.kernel = given}).kernel.fanout_leaf;
    const std::int64_t built_leaf =
        built != nullptr ? built->whole().value_or(by_default) : by_default;
    const std::int64_t bits = options_.final_number("machine.word_bits", 64);
    if (leaf < 2 || leaf > bits) {
      options_.warn(word.place, fmt::format("a leaf holds 2 to {} CPUs, so Linux warns and falls "
                                            "back to the built leaves of {}",
                                            bits, built_leaf));
      leaf = built_leaf;
    }
    options_.set("kernel.fanout_leaf_built", json::integer(built_leaf), word.place);
    set(entry, json::integer(leaf), word);
  }

  KernelOptions& options_;
  KernelConfig release_;
  bool realtime_;
};

}  // namespace

void apply_boot_line(const std::optional<std::string>& text, const std::string& name,
                     KernelOptions& options) {
  BootWordApplier applier(options);
  for (const BootWord& word : apply_cpu_words(boot_words(text, name, options), options)) {
    applier.apply(word);
  }
}

void apply_cmdline(std::string_view text, KernelOptions& options) {
  apply_boot_line(std::string(text), "--cmdline", options);
}

}  // namespace rcusim::reading
