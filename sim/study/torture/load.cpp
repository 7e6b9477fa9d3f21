// Picks the tasks and interrupts. Times are in jiffies, since races turn on ticks.
#include <numeric>

#include "sim/study/torture/dice.hpp"

namespace rcusim::torture {
namespace {

using Steps = std::vector<Step>;

class LoadMaker {
 public:
  LoadMaker(Scenario& scenario, Dice& dice)
      : scenario_(scenario),
        kernel_(scenario.kernel),
        dice_(dice),
        cpus_(scenario.machine.cpus),
        jiffy_(tick_period(kernel_.hz)) {}

  void make() {
    const std::int64_t style = cpus_ <= 6 && kernel_.hz <= 300 ? dice_.below(16) : 2;
    if (style == 0) return make_steady();
    if (style == 1) return make_stalling();
    if (cpus_ > 2 && cpus_ <= 8 && dice_.one_in(8)) return make_churning();
    if (cpus_ <= 4 && dice_.one_in(8)) return make_sporadic();
    scenario_.duration = jiffy_ * dice_.between(30, cpus_ <= 24 ? 200 : 60);
    for (int n = count(1, 3); n > 0; --n) add_reader();
    for (int n = count(1, 3); n > 0; --n) add_updater();
    if (cpus_ > 1 && dice_.one_in(2)) add_hotplug();
    if (dice_.one_in(4)) add_hog();
    if (dice_.one_in(4)) add_worker(some_cpus());
    if (dice_.one_in(3)) add_interrupt(false);
    if (dice_.one_in(8)) add_interrupt(true);
  }

 private:
  // No CPU goes idle, so the scan cannot cover for one that fails to report. Nothing here could
  // hold a correct grace period up for a tenth of the deadline.
  void make_steady() {
    scenario_.perturb.reset();
    scenario_.gp_deadline = seconds(2);
    scenario_.duration = milliseconds(2500);
    add_worker(cpus_from(0));
    add_task("updater", {dice_.cpu(cpus_)}, {bare(StepKind::synchronize_rcu), pause(50)});
  }

  // One reader outlasts every stage of escalation, up to the stall warning.
  void make_stalling() {
    scenario_.duration = milliseconds(3500);
    if (kernel_.rcu == Algorithm::tree) scenario_.kernel.rcu_cpu_stall_timeout = 3;
    const Step stay{.kind = StepKind::kernel,
                    .duration = {Duration::Shape::fixed, milliseconds(dice_.between(1000, 3400))}};
    add_task("staller", {dice_.cpu(cpus_)}, {{.kind = section_kind(), .steps = {stay}}, pause(9)});
    Steps steps = update();
    steps.push_back(pause(50));
    add_task("updater", {dice_.cpu(cpus_)}, steps);
  }

  // Hotplug waits for a grace period each time, so a mixed load sees little of it.
  void make_churning() {
    scenario_.duration = jiffy_ * 1000;
    CpuList victims = cpus_from(count(1, 2));
    if (!kernel_.nohz_full.empty()) std::erase(victims, kernel_.kthread_cpu);
    if (victims.empty()) victims = {0};
    add_task("hotplug", {0},
             {{.kind = StepKind::offline, .cpus = victims},
              pause(8),
              {.kind = StepKind::online, .cpus = victims}});
    for (const CpuId home : victims) {
      add_task(
          "reader", {home},
          {{.kind = StepKind::migrate, .cpus = {home}},
           {.kind = StepKind::read, .steps = {timed(StepKind::kernel, jiffy_ / 2, jiffy_ * 4)}},
           pause(2)});
    }
    add_updater();
  }

  // RCU falls quiet again and again, and is roused from handlers and with interrupts off. Under a
  // steady load, the next request would make up for a wakeup that was lost.
  void make_sporadic() {
    scenario_.duration = jiffy_ * 600;
    scenario_.perturb = {dice_.log_between(2, 12), dice_.time(jiffy_, jiffy_ * 4)};
    const Nanos gap = jiffy_ * cpus_ * dice_.between(4, 16);
    scenario_.interrupts.push_back({.name = "irq",
                                    .cpus = cpus_from(0),
                                    .every = {Duration::Shape::exponential, gap},
                                    .steps = {callbacks()}});
    add_task("updater", {dice_.cpu(cpus_)},
             {{.kind = StepKind::irqs_off, .steps = {callbacks()}}, callbacks(), pause(60)});
  }

  int count(int low, int high) { return static_cast<int>(dice_.between(low, high)); }
  CpuList cpus_from(CpuId first) const {
    CpuList cpus(cpus_ - first);
    std::iota(cpus.begin(), cpus.end(), first);
    return cpus;
  }
  CpuList some_cpus() { return dice_.some_cpus(cpus_, dice_.one_in(4) ? 40 : 4); }
  static Step bare(StepKind kind) { return {.kind = kind}; }
  Step timed(StepKind kind, Nanos low, Nanos high) {
    return {.kind = kind, .duration = dice_.duration(low, high)};
  }
  Step work() { return timed(StepKind::kernel, jiffy_ / 200, jiffy_ * 8); }
  /// Every loop has one, which bounds the work in a seed and keeps priorities from starving it.
  Step pause(std::int64_t jiffies) {
    const StepKind kind = dice_.one_in(3) ? StepKind::user : StepKind::sleep;
    return timed(kind, jiffy_ * jiffies / 32, jiffy_ * jiffies);
  }

  TaskSpec& add_task(const std::string& role, CpuList cpus, Steps steps) {
    return scenario_.tasks.emplace_back(
        TaskSpec{.name = role + std::to_string(scenario_.tasks.size()),
                 .cpus = std::move(cpus),
                 .loop = std::nullopt,
                 .start = dice_.one_in(2) ? Nanos{} : dice_.time({}, jiffy_ * 8),
                 .steps = std::move(steps)});
  }

  StepKind section_kind() {
    return dice_.one_in(2) ? StepKind::read
                           : dice_.pick({StepKind::read, StepKind::preempt_off, StepKind::bh_off,
                                         StepKind::irqs_off});
  }

  // Softirqs may not be enabled with interrupts off, so bh_off never lies inside irqs_off.
  Step section(int depth, bool irqs_off) {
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
  Steps overlapping_sections() {
    constexpr std::array<std::pair<StepKind, StepKind>, 4> regions{
        {{StepKind::rcu_read_lock, StepKind::rcu_read_unlock},
         {StepKind::preempt_disable, StepKind::preempt_enable},
         {StepKind::local_bh_disable, StepKind::local_bh_enable},
         {StepKind::local_irq_disable, StepKind::local_irq_enable}}};
    auto open = regions[0];
    Steps steps{bare(open.first), work()};
    for (int links = count(1, 3); links > 0; --links) {
      const auto next = regions[dice_.below(regions.size())];
      if (open == regions[2] && next == regions[3]) continue;
      steps.insert(steps.end(), {bare(next.first), bare(open.second), work()});
      open = next;
    }
    steps.push_back(bare(open.second));
    return steps;
  }

  Step callbacks() {
    Step step{.kind = dice_.one_in(4) ? StepKind::kfree_rcu : StepKind::call_rcu,
              .count = dice_.one_in(5) ? dice_.log_between(2, 150) : 1};
    if (kernel_.flavors == Flavors::separate && dice_.one_in(2)) {
      step.kind = dice_.pick({StepKind::call_rcu_bh, StepKind::call_rcu_sched});
    }
    return step;
  }

  Steps update() {
    const bool tree = kernel_.rcu == Algorithm::tree;
    const std::int64_t choice = dice_.below(tree ? 16 : 8);
    if (choice < 3) return {callbacks()};
    if (choice < 4) return {{.kind = StepKind::irqs_off, .steps = {callbacks()}}};
    if (choice < 8 && kernel_.flavors == Flavors::separate) {
      return {bare(dice_.pick(
          {StepKind::synchronize_rcu, StepKind::synchronize_rcu_bh, StepKind::synchronize_sched}))};
    }
    if (choice < 8) return {bare(StepKind::synchronize_rcu)};
    if (choice < 11 && kernel_.hotplug == HotplugStyle::buffered) {
      return {bare(StepKind::synchronize_rcu_expedited)};
    }
    if (choice < 14) return {bare(StepKind::rcu_barrier)};
    if (choice < 15) {
      return {
          bare(StepKind::get_state_synchronize_rcu), pause(8),
          bare(dice_.pick({StepKind::poll_state_synchronize_rcu, StepKind::cond_synchronize_rcu}))};
    }
    return {bare(dice_.pick({StepKind::call_rcu_tasks, StepKind::synchronize_rcu_tasks}))};
  }

  void sometimes_move(Steps& steps) {
    if (dice_.one_in(8)) steps.push_back(bare(StepKind::cond_resched));
    if (dice_.one_in(6)) steps.push_back({.kind = StepKind::migrate, .cpus = {dice_.cpu(cpus_)}});
  }

  void add_reader() {
    Steps steps;
    for (int n = count(1, 2); n > 0; --n) {
      const Steps reader = dice_.one_in(4) ? overlapping_sections() : Steps{section(0, false)};
      steps.insert(steps.end(), reader.begin(), reader.end());
      sometimes_move(steps);
      steps.push_back(pause(6));
    }
    add_task("reader", some_cpus(), steps);
  }

  void add_updater() {
    Steps steps;
    for (int n = count(1, 3); n > 0; --n) {
      const Steps one = update();
      steps.insert(steps.end(), one.begin(), one.end());
      sometimes_move(steps);
    }
    steps.push_back(pause(12));
    TaskSpec& task = add_task("updater", dice_.some_cpus(cpus_, dice_.one_in(4) ? 12 : 2), steps);
    if (dice_.one_in(8)) task.priority = dice_.between(1, 5);
  }

  // Neighbours leave together, so that whole leaves and subtrees empty. One CPU always stays.
  void add_hotplug() {
    const CpuId survivor =
        kernel_.nohz_full.empty() ? dice_.cpu(cpus_) : static_cast<CpuId>(kernel_.kthread_cpu);
    for (int n = count(1, 2); n > 0; --n) {
      CpuList victims;
      const CpuId first = dice_.cpu(cpus_);
      for (CpuId id = first, end = first + count(1, 4); id < end && id < cpus_; ++id) {
        if (id != survivor) victims.push_back(id);
      }
      if (victims.empty()) victims = {survivor == 0 ? 1 : 0};
      add_task("hotplug", {dice_.cpu(cpus_)},
               {{.kind = StepKind::offline, .cpus = victims},
                pause(24),
                {.kind = StepKind::online, .cpus = victims},
                pause(12)});
    }
  }

  void add_hog() {
    add_task("hog", some_cpus(),
             {timed(StepKind::user, jiffy_ / 10, jiffy_ * 6),
              timed(StepKind::sleep, jiffy_ / 2, jiffy_ * 8)})
        .priority = dice_.between(1, 5);
  }

  void add_worker(CpuList cpus) {
    add_task("worker", std::move(cpus), {timed(StepKind::user, jiffy_ * 4, jiffy_ * 20)});
  }

  void add_interrupt(bool nmi) {
    const Nanos gap = dice_.time(jiffy_ / 3, jiffy_ * 16);
    Steps steps{{.kind = StepKind::read, .steps = {timed(StepKind::kernel, gap / 50, gap / 3)}}};
    if (!nmi && dice_.one_in(2)) steps.push_back(callbacks());
    scenario_.interrupts.push_back({.name = nmi ? "nmi" : "irq",
                                    .cpus = some_cpus(),
                                    .every = {Duration::Shape::exponential, gap},
                                    .nmi = nmi,
                                    .steps = steps});
  }

  Scenario& scenario_;
  const KernelConfig& kernel_;
  Dice& dice_;
  std::int64_t cpus_;
  Nanos jiffy_;
};

}  // namespace

void add_load(Scenario& scenario, Dice& dice) { LoadMaker(scenario, dice).make(); }

}  // namespace rcusim::torture
