// How many CPUs a kernel takes of those that the scenario has.
#include <fmt/core.h>

#include <utility>

#include "sim/io/errors.hpp"
#include "sim/scenario/kernel/kernel_options.hpp"

namespace rcusim::reading {

void KernelOptions::cap_possible_cpus(std::int64_t count, const json::Place& place) {
  if (count < 1) throw InputError(place.text() + ": a kernel needs at least 1 CPU");
  if (!possible_cap_ || count < possible_cap_->count) possible_cap_ = {count, place};
}

void KernelOptions::cap_booted_cpus(std::int64_t count, const json::Place& place) {
  if (count < 1) return cap_possible_cpus(count + 1, place);  // maxcpus=0 turns SMP off.
  booted_cap_ = {count, place};
}

void KernelOptions::lower_present_cpus(const Cap& cap) {
  const std::int64_t cpus = final_number("machine.cpus", 0);
  if (cpus <= cap.count) return;
  if (is_set_later("machine.cpus")) {
    return warn(cap.place, fmt::format("this kernel has room for only {} CPUs; all {} are "
                                       "simulated, since machine.cpus is set later",
                                       cap.count, cpus));
  }
  warn(cap.place,
       fmt::format("this kernel has room for only {} of the scenario's {} CPUs", cap.count, cpus));
  set("machine.cpus", json::integer(cap.count), cap.place);
}

void KernelOptions::apply_cpu_caps() {
  const auto lower = [](std::optional<Cap>& cap, const std::optional<Cap>& other) {
    if (other && (!cap || other->count < cap->count)) cap = other;
  };
  std::optional<Cap> room = std::exchange(possible_cap_, std::nullopt);
  std::optional<Cap> booted = std::exchange(booted_cap_, std::nullopt);
  if (const json::Value* possible = get("machine.possible_cpus")) {
    const Cap given{possible->whole().value_or(0), possible->place};
    if (given.place.from_kernel && given.count >= 1) lower(room, given);
    if (room && given.count > room->count) {
      set("machine.possible_cpus", json::integer(room->count), room->place);
    }
  } else if (booted && !is_set_later("machine.cpus")) {
    std::optional<Cap> stay_possible = Cap{final_number("machine.cpus", 0), booted->place};
    lower(stay_possible, room);
    if (stay_possible->count > booted->count) {
      set("machine.possible_cpus", json::integer(stay_possible->count), stay_possible->place);
    }
  }
  lower(booted, room);
  if (booted) lower_present_cpus(*booted);
}

}  // namespace rcusim::reading
