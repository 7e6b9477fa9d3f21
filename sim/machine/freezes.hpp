// Pauses that begin at a numbered point of a CPU's code instead of at a time.
//
// A point is wherever a CPU is about to go on after time could pass: to resume a routine, reach or
// enter a lock, take an interrupt or call the scheduler. A window between two instructions may be
// no time wide, so only a count can name it.
#pragma once

#include "sim/machine/cpu.hpp"
#include "sim/scenario/scenario.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim {

/// Told of every way in which a run's freezes could have been different, in the order of the run.
class FreezeWatcher {
 public:
  virtual ~FreezeWatcher() = default;

  /// The CPU is at its point `number`, counting from 1. `taken`: the scenario freezes it there.
  virtual void at_point(CpuId cpu, std::int64_t number, bool taken) = 0;
  /// `faults[fault]` has held its CPU for `age`, and another CPU has just run or an interrupt has
  /// come. Any step may write what the frozen CPU will read, so none is taken to be private.
  /// `repeats`: ending that freeze now gives the run that freezing one point earlier gives.
  virtual void at_moment(std::size_t fault, Nanos age, bool repeats) = 0;
};

namespace machine {

class Freezes {
 public:
  Freezes(const Scenario& scenario, FreezeWatcher* watcher);

  /// Call it before each of the two below. `news` grows with each event and each jiffy.
  void look_at(Cpu& cpu, std::int64_t news);
  /// The CPU cannot go on yet. If it is frozen, an interrupt may have come for it.
  void note_waiting(const Cpu& cpu, Nanos now);
  /// The CPU is at a point. Gives the time until which it must stay there, if it must.
  std::optional<Nanos> reach_point(Cpu& cpu, Nanos now);

  const std::vector<FreezeSummary>& so_far() const { return so_far_; }

 private:
  struct Place {
    std::int64_t point = 0;
    bool frozen = false;
    const SpinLock* reached = nullptr;  ///< The lock that it came to, unfrozen, at that point.
    Nanos reached_at;
    const SpinLock* wanted = nullptr;  ///< The lock whose line it is waiting for.
    const Thread* poller = nullptr;
    std::int64_t polls = 0;        ///< Delays that `poller` has spun through,
    std::int64_t polls_since = 0;  ///< since this news.
  };
  struct LastStep {
    CpuId cpu = 0;
    Nanos when;
    bool in_vain = false;
  };
  struct Freeze {
    std::size_t fault = 0;
    CpuId cpu = 0;
    Nanos start;
    Nanos end;
    std::size_t interrupts = 0;  ///< Waiting for the CPU.
    std::optional<Nanos> last_moment;
    /// The lock that it took just before it froze, until another CPU wants that.
    const SpinLock* idle_lock = nullptr;
  };

  bool polls_in_vain(Cpu& cpu, Place& place) const;
  std::optional<std::size_t> fault_at(CpuId cpu, std::int64_t point) const;
  void tell_moment(Freeze& freeze, Nanos when);
  bool is_wanted(const SpinLock* lock) const;

  const std::vector<FaultSpec>& faults_;
  FreezeWatcher* watcher_;
  std::vector<Place> places_;  ///< By CPU.
  std::vector<Freeze> freezes_;
  std::int64_t news_ = 0;
  std::optional<LastStep> last_step_;
  std::vector<FreezeSummary> so_far_;
};

}  // namespace machine
}  // namespace rcusim
