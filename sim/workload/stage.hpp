// What all the tasks and handlers of a run share.
#pragma once

#include "core/tasks/tasks_rcu.hpp"
#include "sim/machine/machine.hpp"
#include "sim/workload/srcu.hpp"

namespace rcusim::workload {

struct Stage {
  const Scenario& scenario;
  machine::Machine& machine;
  Rcu& rcu;
  tasks::TasksRcu& tasks_rcu;
  bool uses_tasks_rcu = false;
  bool draining = false;  ///< Tasks leave their sections and stop.
  bool asked_rcu = false;
  SrcuDomains srcu{scenario, machine, rcu};
};

}  // namespace rcusim::workload
