#include "sim/scenario/kernel/kernel_options.hpp"

#include <fmt/core.h>

#include <charconv>

#include "sim/scenario/read/settings.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::reading {

void KernelOptions::set(std::string_view path, json::Value value, json::Place place) {
  place.from_kernel = true;
  store(root_, path, std::move(value), place);
}

void KernelOptions::warn(const json::Place& place, std::string_view text) {
  warnings_.push_back(fmt::format("{}: {}", place.text(), text));
}

void KernelOptions::cap_possible_cpus(std::int64_t count, const json::Place& place) {
  if (count < 1) throw InputError(place.text() + ": a kernel needs at least 1 CPU");
  if (!possible_cap_ || count < possible_cap_->count) possible_cap_ = {count, place};
}

void KernelOptions::cap_booted_cpus(std::int64_t count, const json::Place& place) {
  if (count < 1) return cap_possible_cpus(count + 1, place);  // maxcpus=0 turns SMP off.
  booted_cap_ = {count, place};
}

void KernelOptions::lower_present_cpus(const Cap& cap) {
  const json::Value* cpus = get("machine.cpus");
  if (cpus == nullptr || cpus->whole() <= cap.count) return;
  warn(cap.place, fmt::format("this kernel has room for only {} of the scenario's {} CPUs",
                              cap.count, cpus->text));
  set("machine.cpus", json::integer(cap.count), cap.place);
}

void KernelOptions::apply_cpu_caps() {
  const json::Value* possible = get("machine.possible_cpus");
  if (possible != nullptr && possible->place.from_kernel && possible->whole() >= 1) {
    lower_present_cpus({possible->whole().value_or(1), possible->place});
  }
  if (possible_cap_) {
    possible = get("machine.possible_cpus");
    if (possible != nullptr && possible->whole() > possible_cap_->count) {
      set("machine.possible_cpus", json::integer(possible_cap_->count), possible_cap_->place);
    }
    lower_present_cpus(*possible_cap_);
  }
  const json::Value* cpus = get("machine.cpus");
  if (!booted_cap_ || cpus == nullptr || cpus->whole() <= booted_cap_->count) return;
  if (get("machine.possible_cpus") == nullptr) {
    set("machine.possible_cpus", *cpus, booted_cap_->place);
  }
  lower_present_cpus(*booted_cap_);
}

void KernelOptions::warn_if_unbuilt(std::string_view parameter, const json::Place& place) {
  const auto found = unbuilt_.find(parameter);
  if (found == unbuilt_.end()) return;
  warn(place, fmt::format("applied, though a kernel without CONFIG_{} ignores it", found->second));
}

std::optional<std::string> yield_to_settings(json::Value& root, bool dynamic_preemption) {
  const json::Value* cpus = json::find_path(root, "machine.cpus");
  const json::Value* possible = json::find_path(root, "machine.possible_cpus");
  if (cpus != nullptr && possible != nullptr && possible->place.from_kernel &&
      !cpus->place.from_kernel && possible->whole() < cpus->whole() && possible->whole() >= 1) {
    store(root, "machine.possible_cpus", {}, json::Place(cpus->place));
  }

  const json::Value* boost = json::find_path(root, "kernel.boost");
  const json::Value* preempt = json::find_path(root, "kernel.preempt");
  if (!dynamic_preemption || boost == nullptr || preempt == nullptr) return std::nullopt;
  if (!boost->place.from_kernel || boost->text != "true") return std::nullopt;
  if (preempt->text != "none" && preempt->text != "voluntary") return std::nullopt;
  const json::Place place = boost->place;
  store(root, "kernel.boost", json::boolean(false), place);
  return place.text() + ": CONFIG_RCU_BOOST is left off unless the preemption model is full";
}

std::int64_t kernel_integer(std::string_view text, const json::Place& place) {
  std::string_view digits = text;
  const bool negative = digits.starts_with('-');
  if (negative || digits.starts_with('+')) digits.remove_prefix(1);
  const bool hex = digits.starts_with("0x") || digits.starts_with("0X");
  const int base = hex ? 16 : digits.starts_with('0') ? 8 : 10;
  if (hex) digits.remove_prefix(2);
  std::uint64_t number = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, number, base);
  if (error != std::errc() || stop != end) {
    throw InputError(
        fmt::format("{}: expected a whole number, not {}", place.text(), in_quotes(text)));
  }
  return static_cast<std::int64_t>(negative ? 0 - number : number);
}

}  // namespace rcusim::reading
