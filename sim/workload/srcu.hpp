// What tasks and handlers keep in order to play SRCU's steps.
#pragma once

#include <map>
#include <string_view>
#include <unordered_map>

#include "core/srcu/srcu.hpp"
#include "sim/machine/machine.hpp"

namespace rcusim::workload {

/// One srcu_struct, as a scenario uses it. It traces what tasks do, for the checkers to judge.
class SrcuDomain {
 public:
  SrcuDomain(const Scenario& scenario, machine::Machine& machine, Rcu& rcu, std::string_view name);

  Routine<srcu::Srcu::Reader> enter(TaskRef task, bool fast);
  void leave(TaskRef task, const srcu::Srcu::Reader& reader);
  Routine<> call() { return srcu_.call(nullptr); }
  /// A synchronize or barrier step, from the event of its start to that of its end.
  void begin_wait(TaskRef task, StepKind kind);
  Routine<> finish_wait(TaskRef task, StepKind kind);
  /// A step that takes the task's cookie or tests it.
  Routine<> poll(TaskRef task, StepKind kind);

  FramePool& frames() { return machine_.frames(); }

 private:
  struct User {
    std::int64_t nesting = 0;
    GpSeq cookie = 0;
  };

  void emit(const auto& event);

  machine::Machine& machine_;
  srcu::Srcu srcu_;
  std::unordered_map<std::int32_t, User> users_;  ///< By pid.
};

/// The srcu_structs of a run. Each is made at its first use.
class SrcuDomains {
 public:
  SrcuDomains(const Scenario& scenario, machine::Machine& machine, Rcu& rcu)
      : scenario_(scenario), machine_(machine), rcu_(rcu) {}

  /// Events refer to the text of `name`, so it must be a literal or part of the scenario.
  SrcuDomain& named(std::string_view name);

 private:
  const Scenario& scenario_;
  machine::Machine& machine_;
  Rcu& rcu_;
  std::map<std::string_view, SrcuDomain> domains_;
};

/// One actor's part.
struct SrcuPlayer {
  SrcuDomain* domain = nullptr;  ///< That of the innermost `srcu` step; null outside any.
};

}  // namespace rcusim::workload
