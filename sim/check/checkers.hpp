// All the checkers of a run, as one observer.
#pragma once

#include "core/events/observer.hpp"
#include "sim/check/liveness.hpp"
#include "sim/check/safety.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim::check {

class Checkers final : public Observer {
 public:
  /// `on_violation` is called at the first.
  Checkers(const Scenario& scenario, std::function<void()> on_violation);

  KindSet kinds() const override;
  void on_event(const Record& record) override;

  Findings findings;
  std::optional<OrderingChecker> ordering;
  SafetyChecker safety;
  ConservationChecker conservation;
  LivenessChecker liveness;
};

}  // namespace rcusim::check
