// What goes wrong around RCU in the field. Each trouble ends before the load does, so a correct
// core must recover from it within the drain.
#include "sim/study/torture/dice.hpp"

namespace rcusim::torture {

void add_troubles(Scenario& scenario, Dice& dice) {
  if (scenario.gp_deadline || !scenario.duration) return;
  const std::int64_t cpus = scenario.machine.cpus;
  const Nanos jiffy = tick_period(scenario.kernel.hz);
  const Nanos half = *scenario.duration / 2;
  for (std::int64_t n = dice.one_in(10) ? dice.between(1, 3) : 0; n > 0; --n) {
    FaultSpec& fault = scenario.faults.emplace_back();
    fault.kind = dice.pick({FaultKind::pause, FaultKind::lost_timer});
    if (!dice.one_in(4)) fault.cpus = dice.some_cpus(cpus, 2);
    fault.start = dice.time(jiffy, half);
    fault.duration = dice.time(jiffy, half);
  }
  if (dice.one_in(20)) {
    InterruptSpec& storm = scenario.interrupts.emplace_back();
    storm.name = "storm";
    storm.cpus = dice.some_cpus(cpus, 2);
    storm.every = {Duration::Shape::fixed, dice.time(jiffy / 8, jiffy)};
    storm.steps = {{.kind = StepKind::kernel, .duration = dice.duration(jiffy / 100, jiffy / 20)}};
    storm.start = dice.time(jiffy, half);
    storm.end = storm.start + dice.time(jiffy * 2, half);
    storm.starves = dice.pick({Starves::softirqs, Starves::tick, Starves::interrupts});
  }
}

}  // namespace rcusim::torture
