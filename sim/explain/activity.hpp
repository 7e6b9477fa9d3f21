// What CPUs and tasks were doing, as far as a trace shows it.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <unordered_map>

#include "core/events/event.hpp"

namespace rcusim::explain {

/// Those up to `reader` hold a grace period up. Where they nest, the earlier says more.
enum class Activity : std::uint8_t {
  preempted,
  irqs_off,
  handler,
  bh_off,
  preempt_off,
  reader,
  idle,
  offline,
  running,
  unknown,
};
inline constexpr std::array<std::string_view, 10> activity_names{
    "preempted", "irqs_off", "handler", "bh_off",  "preempt_off",
    "reader",    "idle",     "offline", "running", "unknown"};

constexpr std::string_view name_of(Activity activity) {
  return activity_names[static_cast<std::size_t>(activity)];
}

/// A task enters or leaves a section, or a CPU enters or leaves idle.
struct Edge {
  Activity activity = Activity::unknown;
  TaskRef task;  ///< Nameless for idle.
  bool begin = false;
};

/// An SRCU reader holds up no CPU and no leaf, and is not among these.
std::optional<Edge> edge_of(const Record& record);

/// One unbroken spell of an activity. A `preempted` one covers the whole reader.
struct Stretch {
  Activity activity = Activity::unknown;
  CpuId cpu = no_cpu;
  std::string task;
  std::optional<Nanos> since;  ///< Empty if the trace does not show it.
  std::optional<Nanos> until;  ///< Empty while it lasts.
  std::optional<Nanos> preempted_at;
  GpSeq preempted_in = 0;  ///< The gp_seq of its `preempt_task` event.
  bool boosted = false;
};

/// Follows every task and CPU, in memory that grows with them and not with the trace.
class Stretches {
 public:
  /// Returns the stretch that this event ends, if any, valid until the next call.
  const Stretch* see(const Record& record);

  void for_each_open(auto&& visit) const {
    for (const auto& [key, stretch] : latest_) {
      if (!stretch.until) visit(stretch);
    }
  }

  /// The open stretches that pass the test.
  std::vector<Stretch> oldest_first(const std::function<bool(const Stretch&)>& test) const;

 private:
  static std::uint64_t key_of(Activity activity, std::int32_t who);

  Stretch& begin(Activity activity, std::int32_t who, CpuId cpu, std::string_view task, Nanos t);
  const Stretch* end(Activity activity, std::int32_t who, CpuId cpu, std::string_view task,
                     Nanos t);
  Stretch* open(Activity activity, std::int32_t who);
  void preempt(const Record& record, const event::PreemptTask& preemption);
  const Stretch* switch_tasks(const Record& record, const event::SchedSwitch& change);
  const Stretch* hotplug(Nanos t, const event::Hotplug& step);

  /// By activity and by task, or by CPU for those that no task owns.
  std::unordered_map<std::uint64_t, Stretch> latest_;
  Stretch switched_out_;
};

}  // namespace rcusim::explain
