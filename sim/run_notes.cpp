#include "sim/run_notes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/scenario/duration.hpp"

namespace rcusim {
namespace {

// The first few, and a count of the rest.
template <class Item>
std::string some_of(const std::vector<Item>& items, const auto& describe) {
  constexpr std::size_t shown = 3;
  std::string text;
  for (std::size_t i = 0; i < std::min(shown, items.size()); ++i) {
    text.append(i == 0 ? "" : "; ").append(describe(items[i]));
  }
  return items.size() > shown ? fmt::format("{}; and {} more", text, items.size() - shown) : text;
}

class HoldupWording {
 public:
  explicit HoldupWording(const FinalState& run) : run_(run), facts_(run.rcu.holdup()) {}

  /// Empty if Tree RCU is waiting for nothing.
  std::string reason() const {
    if (const CpuId keeper = run_.machine.stuck_timekeeper(); keeper != no_cpu) {
      return fmt::format("Time has stopped for the kernel: the timekeeper is {}.", cpu(keeper));
    }
    if (std::string kthread = kthread_reason(); !kthread.empty()) return kthread;
    if (!facts_.cpus.empty())
      return fmt::format("The grace period waits for {}.", cpus(facts_.cpus));
    if (!facts_.readers.empty()) {
      return fmt::format("The grace period waits for the blocked reader {}.",
                         tasks(facts_.readers));
    }
    std::vector<const Task*> starved = facts_.offload_kthreads;
    std::erase_if(starved,
                  [](const Task* kthread) { return !kthread->runnable || kthread->on_cpu; });
    if (!starved.empty())
      return fmt::format("Callbacks wait for the offload kthread {}.", tasks(starved));
    if (facts_.cpus_with_callbacks.empty()) return "";
    return fmt::format("Callbacks wait for a softirq on {}.", cpus(facts_.cpus_with_callbacks));
  }

  std::string task(const Task& which) const {
    if (!which.runnable) return which.name + ", which sleeps or has ended";
    return fmt::format("{}, which {} {}", which.name, which.on_cpu ? "is on" : "waits for",
                       cpu(which.cpu));
  }

 private:
  std::string kthread_reason() const {
    const Task* kthread = facts_.gp_kthread;
    const bool late = facts_.gp_in_progress
                          ? facts_.kthread_overdue > run_.scenario.kernel.hz / 10 + 2
                          : facts_.gp_requested;
    if (kthread == nullptr || !late) return "";
    if (!kthread->runnable) {
      return fmt::format("The timer of the grace-period kthread has not fired. It slept on {}.",
                         cpu(kthread->cpu));
    }
    const bool pinned = run_.scenario.kernel.kthread_cpu != any_cpu;
    return fmt::format(
        "The grace-period kthread cannot run on {}.{}", cpu(kthread->cpu),
        pinned
            ? R"( It is pinned there; with kernel.kthread_cpu set to "any" it would move, as in Linux.)"
            : "");
  }

  std::string cpu(CpuId id) const {
    return fmt::format("CPU {}, which {}", id, run_.machine.describe_cpu(id));
  }
  std::string cpus(const CpuList& ids) const {
    return some_of(ids, [this](CpuId id) { return cpu(id); });
  }
  std::string tasks(const std::vector<const Task*>& all) const {
    return some_of(all, [this](const Task* each) { return task(*each); });
  }

  const FinalState& run_;
  Holdup facts_;
};

// Work in flight as the run stops is normal. It is stuck if it has taken a second or half the run,
// and longer than a few grace periods should.
void note_if_stuck(const FinalState& run, Summary& summary) {
  if (!run.oldest_pending) return;
  const Nanos age = run.machine.now() - run.oldest_pending->since;
  const KernelConfig& kernel = run.scenario.kernel;
  const Nanos usual =
      tick_period(kernel.hz) *
      (4 * default_scan_interval(kernel.hz, run.scenario.machine.possible_cpus) + 8);
  if (age < std::min(seconds(1), run.machine.now() / 2) || age < usual) return;
  const std::string opening =
      fmt::format("{} for {}", run.oldest_pending->what, rounded_duration(age));
  const std::string reason = HoldupWording(run).reason();
  const bool held_back = summary.offload.lazy != 0 || summary.callbacks.kfree_batched != 0;
  if (!reason.empty()) {
    summary.notes.push_back(fmt::format("RCU is stuck as the run ends: {}. {}", opening, reason));
  } else if (held_back) {
    summary.notes.push_back(
        fmt::format("As the run ends, {}. Lazy callbacks and kfree_rcu() batches are held back for "
                    "seconds on purpose.",
                    opening));
  } else {
    summary.notes.push_back(
        fmt::format("RCU is stuck as the run ends: {}. Tree RCU is not the cause: look for an SRCU "
                    "reader that is still open, or a task that never leaves the kernel.",
                    opening));
  }
}

void note_if_never_asked(const FinalState& run, Summary& summary) {
  if (run.workload.asked_rcu() || run.oldest_pending) return;
  const std::string opening =
      "RCU was never asked for anything, so there is no grace period and no stall warning";
  if (const Task* asker = run.workload.would_ask_rcu()) {
    summary.notes.push_back(
        fmt::format("{}: the run ended before a task reached such a step. One is {}.", opening,
                    HoldupWording(run).task(*asker)));
  } else {
    summary.notes.push_back(opening +
                            ": no task or handler queued a callback or waited. A real system "
                            "always does; add a step such as \"synchronize_rcu\".");
  }
}

void note_refused_switches(const FinalState& run, Summary& summary) {
  const std::int64_t refused =
      run.machine.probe_counts()[static_cast<std::size_t>(Probe::offload_refused)];
  if (refused == 0) return;
  const bool offline = behaviours_of(run.scenario.kernel).offloading_when_offline;
  summary.notes.push_back(
      fmt::format("Of the offload and deoffload steps, {} did nothing. This kernel switches only a "
                  "CPU that is {}, and never a nohz_full one.",
                  refused, offline ? "offline" : "online"));
}

// A point means little to a reader, and one that is never reached could pass for a mended fault.
void note_freezes(const FinalState& run, Summary& summary) {
  const std::vector<FaultSpec>& faults = run.scenario.faults;
  for (std::size_t i = 0; i < faults.size(); ++i) {
    if (!faults[i].point) continue;
    const auto same_point = [&](const FreezeSummary& freeze) {
      return faults[freeze.fault].point == faults[i].point &&
             faults[freeze.fault].cpus == faults[i].cpus;
    };
    const auto found = std::find_if(summary.freezes.begin(), summary.freezes.end(), same_point);
    if (found == summary.freezes.end()) {
      summary.notes.push_back(
          fmt::format("The pause of faults[{}] did not happen: CPU {} never came to its point {}.",
                      i, faults[i].cpus.front(), *faults[i].point));
    } else if (found->fault == i) {
      summary.notes.push_back(fmt::format("CPU {} was frozen at {}, {}.", faults[i].cpus.front(),
                                          check::instant(found->began), found->place));
    }
  }
}

}  // namespace

void add_run_notes(const FinalState& run, Summary& summary) {
  note_if_stuck(run, summary);
  note_if_never_asked(run, summary);
  note_refused_switches(run, summary);
  note_freezes(run, summary);
}

}  // namespace rcusim
