#include "sim/scenario/kernel/boot_cpus.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tree/geometry.hpp"
#include "core/versions/table.hpp"
#include "sim/io/errors.hpp"
#include "sim/scenario/cpu_list.hpp"
#include "sim/scenario/kernel/kernel_values.hpp"
#include "sim/scenario/kernel/text_scan.hpp"
#include "sim/scenario/limits.hpp"

namespace rcusim::reading {
namespace {

/// False if the word is none of those that count CPUs.
bool apply_cpu_count(const BootWord& word, KernelOptions& options) {
  if (word.name == "nosmp") {
    options.cap_possible_cpus(1, word.place);
    return true;
  }
  if (word.name != "nr_cpus" && word.name != "maxcpus" && word.name != "possible_cpus")
    return false;
  const std::string value = word.value.value_or("");
  const std::int64_t count = leading_number(value);
  if (word.name == "maxcpus" && !value.empty() && count >= 0) {
    if (count == 0 && value != "0")
      options.warn(word.place, "Linux reads this as 0, and boots one CPU");
    options.cap_booted_cpus(count, word.place);
  } else if (count < 1) {
    options.warn(word.place, "Linux ignores this, since it needs a number of at least 1");
  } else if (word.name == "nr_cpus") {
    options.cap_possible_cpus(count, word.place);
  } else {
    const std::int64_t built =
        options.final_number("kernel.nr_cpus_built", tree::Geometry::max_cpus);
    options.set("machine.possible_cpus", json::integer(std::min(count, built)), word.place);
  }
  return true;
}

class CpuListWords {
 public:
  explicit CpuListWords(KernelOptions& options)
      : options_(options),
        possible_(std::min(options.final_possible_cpus(), tree::Geometry::max_cpus)) {
    const Behaviours behaviour = behaviours_of(options.final_release());
    isolation_by_kind_ = behaviour.isolation_by_kind;
    const bool masks_sized_at_boot =
        behaviour.cpu_masks_sized_at_boot ||
        (options.config && options.config->on("CPUMASK_OFFSTACK") != nullptr);
    mask_bits_ = masks_sized_at_boot
                     ? possible_
                     : std::max(possible_, options.final_number("kernel.nr_cpus_built",
                                                                tree::Geometry::max_cpus));
  }

  /// False if the word is none of those that name CPUs.
  bool apply(const BootWord& word) {
    if (word.name == "rcu_nocbs") {
      offload(word);
    } else if (word.name == "nohz_full") {
      isolate(word, word.value.value_or(""), true);
    } else if (word.name == "isolcpus") {
      apply_isolcpus(word);
    } else {
      return false;
    }
    return true;
  }

 private:
  struct Isolation {
    CpuList cpus;
    json::Place place;
  };

  /// Why cpulist_parse() refuses the text for a mask of so many bits, if it does.
  std::optional<std::string> refusal(std::string_view text, std::int64_t bits) const {
    try {
      for (const CpuRange& range : parse_cpu_ranges(text, possible_)) {
        if (range.last < bits) continue;
        return fmt::format("CPU {} is past the {} that are possible", range.last, possible_);
      }
    } catch (const InputError& error) {
      return error.what();
    }
    return std::nullopt;
  }

  void offload(const BootWord& word) {
    if (options_.is_unbuilt(word.name)) return options_.warn_if_unbuilt(word.name, word.place);
    std::string list = word.value.value_or("");
    if (const auto cause = refusal(list, mask_bits_)) {
      options_.warn(word.place, fmt::format("Linux offloads every CPU, since {}", *cause));
      list = "all";
    }
    options_.set("kernel.rcu_nocbs", json::string(list), word.place);
  }

  /// `isolcpus=nohz,domain,2-7` stops ticks as nohz_full= does.
  void apply_isolcpus(const BootWord& word) {
    const std::string value = word.value.value_or("");
    std::string_view list = value;
    bool stops_ticks = false;
    while (!list.empty() && list[0] >= 'a' && list[0] <= 'z' && !list.starts_with("all")) {
      stops_ticks = take_until(list, ",") == "nohz" || stops_ticks;
    }
    // Without `nohz` it matters only as something that nohz_full= must match.
    if (stops_ticks || !refusal(list, possible_)) isolate(word, list, stops_ticks);
  }

  /// housekeeping_setup(): the first list stands, and one that disagrees with it is ignored.
  void isolate(const BootWord& word, std::string_view list, bool stops_ticks) {
    if (stops_ticks && options_.is_unbuilt("nohz_full")) {
      return options_.warn_if_unbuilt("nohz_full", word.place);
    }
    if (const auto cause = refusal(list, possible_)) {
      return options_.warn(word.place, fmt::format("Linux ignores this, since {}", *cause));
    }
    Isolation isolation{cpus_of(word, list), word.place};
    if (!stops_ticks && (isolation_by_kind_ || isolation.cpus.empty())) return;
    if (first_ && first_->cpus != isolation.cpus) {
      if (!stops_ticks) return;
      return options_.warn(word.place, fmt::format("Linux ignores this, since its CPUs must match "
                                                   "those of {}",
                                                   first_->place.text()));
    }
    if (!first_ && !isolation.cpus.empty()) first_ = std::move(isolation);
    if (stops_ticks) options_.set("kernel.nohz_full", json::string(list), word.place);
  }

  CpuList cpus_of(const BootWord& word, std::string_view list) {
    const std::vector<CpuRange> ranges = parse_cpu_ranges(list, possible_);
    for (const CpuRange& range : ranges) cpus_named_ += range.size();
    if (cpus_named_ > limits::cpu_list_entries) {
      throw InputError(word.place.text() + ": the boot line's CPU lists are too long");
    }
    return expand_cpu_ranges(ranges);
  }

  KernelOptions& options_;
  std::int64_t possible_;
  std::int64_t mask_bits_ = 0;
  /// Without it, isolcpus= must match nohz_full= whatever its flags.
  bool isolation_by_kind_ = false;
  std::optional<Isolation> first_;
  std::int64_t cpus_named_ = 0;
};

}  // namespace

std::vector<BootWord> apply_cpu_words(std::vector<BootWord> words, KernelOptions& options) {
  std::vector<BootWord> others;
  for (BootWord& word : words) {
    if (!apply_cpu_count(word, options)) others.push_back(std::move(word));
  }
  options.apply_cpu_caps();
  CpuListWords lists(options);
  words.clear();
  for (BootWord& word : others) {
    if (!lists.apply(word)) words.push_back(std::move(word));
  }
  return words;
}

}  // namespace rcusim::reading
