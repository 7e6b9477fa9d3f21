#include "sim/study/torture/steps.hpp"

#include <array>

#include "sim/scenario/step_names.hpp"
#include "sim/study/torture/versions.hpp"

namespace rcusim::torture {

StepMaker::StepMaker(const Scenario& scenario, Dice& dice)
    : kernel_(scenario.kernel),
      behaviours_(behaviours_of(kernel_)),
      dice_(dice),
      cpus_(scenario.machine.cpus),
      jiffy_(tick_period(kernel_.hz)) {}

bool StepMaker::has(StepKind kind) const {
  const StepFeature feature = step_name(kind).feature;
  const bool in_first_tree = feature == StepFeature::barrier || feature == StepFeature::polling ||
                             feature == StepFeature::tasks;
  if (feature != StepFeature::none) {
    if (kernel_.rcu != Algorithm::tree) return false;
    if (kernel_.hotplug == HotplugStyle::immediate && !in_first_tree) return false;
    if (feature == StepFeature::flavors && kernel_.flavors != Flavors::separate) return false;
  }
  return has_step(behaviours_, kind);
}

StepKind StepMaker::any_of(std::initializer_list<StepKind> kinds) {
  const StepKind kind = dice_.pick(kinds);
  return has(kind) ? kind : *kinds.begin();
}

Step StepMaker::timed(StepKind kind, Nanos low, Nanos high) {
  return {.kind = kind, .duration = dice_.duration(low, high)};
}

Step StepMaker::pause(std::int64_t jiffies) {
  const StepKind kind = dice_.one_in(3) ? StepKind::user : StepKind::sleep;
  return timed(kind, jiffy_ * jiffies / 32, jiffy_ * jiffies);
}

StepKind StepMaker::section_kind() {
  return dice_.one_in(2) ? StepKind::read
                         : dice_.pick({StepKind::read, StepKind::preempt_off, StepKind::bh_off,
                                       StepKind::irqs_off});
}

// Softirqs may not be enabled with interrupts off, so bh_off never lies inside irqs_off.
Step StepMaker::section(int depth, bool irqs_off) {
  Step step{.kind = section_kind()};
  if (irqs_off && step.kind == StepKind::bh_off) step.kind = StepKind::read;
  step.steps = {work()};
  if (depth < 2 && dice_.one_in(4)) {
    step.steps.push_back(section(depth + 1, irqs_off || step.kind == StepKind::irqs_off));
  }
  if (dice_.one_in(8)) step.steps.push_back(callbacks());
  return step;
}

// Each region begins before the last one ends.
Steps StepMaker::overlapping_sections() {
  constexpr std::array<std::pair<StepKind, StepKind>, 4> regions{
      {{StepKind::rcu_read_lock, StepKind::rcu_read_unlock},
       {StepKind::preempt_disable, StepKind::preempt_enable},
       {StepKind::local_bh_disable, StepKind::local_bh_enable},
       {StepKind::local_irq_disable, StepKind::local_irq_enable}}};
  auto open = regions[0];
  Steps steps{bare(open.first), work()};
  for (std::int64_t links = dice_.between(1, 3); links > 0; --links) {
    const auto next = regions[dice_.below(regions.size())];
    if (open == regions[2] && next == regions[3]) continue;
    append(steps, {bare(next.first), bare(open.second), work()});
    open = next;
  }
  steps.push_back(bare(open.second));
  return steps;
}

Steps StepMaker::reader() {
  return dice_.one_in(4) ? overlapping_sections() : Steps{section(0, false)};
}

Step StepMaker::callbacks() {
  using enum StepKind;
  const StepKind kind = kernel_.flavors == Flavors::separate && dice_.one_in(2)
                            ? dice_.pick({call_rcu_bh, call_rcu_sched})
                            : any_of({call_rcu, call_rcu, call_rcu, call_rcu_hurry, kfree_rcu});
  return {.kind = kind, .count = dice_.one_in(5) ? dice_.log_between(2, 150) : 1};
}

Steps StepMaker::barrier() {
  using enum StepKind;
  return {bare(any_of({rcu_barrier, rcu_barrier, rcu_barrier, kvfree_rcu_barrier}))};
}

Steps StepMaker::polled_update() {
  using enum StepKind;
  const bool full = has(get_state_synchronize_rcu_full) && dice_.one_in(2);
  const StepKind take =
      full ? any_of({get_state_synchronize_rcu_full, start_poll_synchronize_rcu_full,
                     start_poll_synchronize_rcu_expedited_full})
           : any_of({get_state_synchronize_rcu, start_poll_synchronize_rcu,
                     start_poll_synchronize_rcu_expedited});
  const StepKind poll = full ? poll_state_synchronize_rcu_full : poll_state_synchronize_rcu;
  const StepKind wait =
      full ? any_of({cond_synchronize_rcu_full, cond_synchronize_rcu_expedited_full})
           : any_of({cond_synchronize_rcu, cond_synchronize_rcu_expedited});
  Steps steps{bare(take)};
  if (dice_.one_in(6)) steps = {{.kind = irqs_off, .steps = steps}};
  // A cookie that ripens too soon shows only to a poll that comes in time.
  steps.push_back({.kind = repeat, .count = dice_.between(1, 8), .steps = {pause(2), bare(poll)}});
  if (dice_.one_in(2)) steps.push_back(bare(wait));
  return steps;
}

Steps StepMaker::tasks_update() {
  using enum StepKind;
  Step step =
      bare(dice_.pick({call_rcu_tasks, call_rcu_tasks, synchronize_rcu_tasks, rcu_barrier_tasks}));
  if (step.kind == call_rcu_tasks && dice_.one_in(3)) step.count = dice_.log_between(2, 60);
  return {step};
}

Steps StepMaker::mass_free() {
  using enum StepKind;
  Steps steps{{.kind = kfree_rcu, .count = dice_.log_between(20, 1200)}};
  if (dice_.one_in(4)) steps = {{.kind = irqs_off, .steps = steps}};
  steps.push_back(pause(8));
  if (has(shrink) && dice_.one_in(3)) steps.push_back(bare(shrink));
  if (has(rcu_barrier) && dice_.one_in(3)) append(steps, barrier());
  return steps;
}

Steps StepMaker::toggle_offloading(const CpuList& cpus) {
  using enum StepKind;
  if (!has(offload)) return {};
  return {{.kind = dice_.pick({offload, deoffload}), .cpus = {dice_.one_of(cpus)}}};
}

Steps StepMaker::update() {
  using enum StepKind;
  const std::int64_t choice = dice_.below(kernel_.rcu == Algorithm::tree ? 18 : 8);
  if (choice < 3) return {callbacks()};
  if (choice < 4) return {{.kind = irqs_off, .steps = {callbacks()}}};
  if (choice < 8) return {bare(any_of({synchronize_rcu, synchronize_rcu_bh, synchronize_sched}))};
  if (choice < 11 && has(synchronize_rcu_expedited)) return {bare(synchronize_rcu_expedited)};
  if (choice < 14) return barrier();
  if (choice < 16) return polled_update();
  if (choice < 17) return tasks_update();
  if (has(rcu_eqs_special_set) && dice_.one_in(2)) {
    return {{.kind = rcu_eqs_special_set, .cpus = dice_.some_cpus(cpus_, 4)}};
  }
  return has(shrink) ? Steps{callbacks(), bare(shrink)} : Steps{callbacks()};
}

Steps StepMaker::move() {
  Steps steps;
  if (dice_.one_in(8)) steps.push_back(bare(StepKind::cond_resched));
  if (dice_.one_in(6)) steps.push_back({.kind = StepKind::migrate, .cpus = {dice_.cpu(cpus_)}});
  return steps;
}

}  // namespace rcusim::torture
