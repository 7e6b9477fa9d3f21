// What tasks and handlers keep in order to play SRCU's steps.
#pragma once

#include "core/rcu.hpp"
#include "sim/machine/machine.hpp"

namespace rcusim::workload {

/// The srcu_structs of a run.
class SrcuDomains {
 public:
  SrcuDomains(const Scenario& /*scenario*/, machine::Machine& /*machine*/, Rcu& /*rcu*/) {}
};

/// One actor's part.
struct SrcuPlayer {};

}  // namespace rcusim::workload
