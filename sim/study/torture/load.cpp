// Picks the tasks and interrupts. Times are in jiffies, since races turn on ticks.
#include <algorithm>
#include <numeric>

#include "sim/study/torture/steps.hpp"

namespace rcusim::torture {
namespace {

class LoadMaker {
 public:
  LoadMaker(Scenario& scenario, Dice& dice)
      : scenario_(scenario),
        kernel_(scenario.kernel),
        dice_(dice),
        draw_(scenario, dice),
        cpus_(scenario.machine.cpus),
        jiffy_(tick_period(kernel_.hz)) {}

  void make() {
    const std::int64_t style = cpus_ <= 6 && kernel_.hz <= 300 ? dice_.below(16) : 2;
    if (style == 0) return make_steady();
    if (style == 1) return make_stalling();
    if (cpus_ > 2 && cpus_ <= 8 && dice_.one_in(8)) return make_churning();
    if (cpus_ <= 4 && dice_.one_in(8)) return make_sporadic();
    const bool modern = kernel_.rcu == Algorithm::tree && kernel_.hotplug == HotplugStyle::buffered;
    if (modern && cpus_ > 1 && cpus_ <= 4 && dice_.one_in(16)) return make_barrier_race();
    scenario_.duration = jiffy_ * dice_.between(30, cpus_ <= 24 ? 200 : 60);
    for (int n = count(1, 3); n > 0; --n) add_reader();
    for (int n = count(1, 3); n > 0; --n) add_updater();
    if (cpus_ > 1 && dice_.one_in(2)) add_hotplug();
    if (dice_.one_in(4)) add_hog();
    if (dice_.one_in(4)) add_worker(some_cpus());
    if (dice_.one_in(3)) add_interrupt(false);
    if (dice_.one_in(8)) add_interrupt(true);
    if (kernel_.rcu == Algorithm::tree && dice_.one_in(6)) add_crowd();
    if (dice_.one_in(12)) add_freer();
    if (!kernel_.rcu_nocbs.empty() && dice_.one_in(3)) add_toggler();
    if (has_preemptible_readers(kernel_) && dice_.one_in(16)) add_sleeping_reader();
    for (TaskSpec& task : scenario_.tasks) {
      if (dice_.one_in(8)) task.affinity = affinity_around(task.cpus);
    }
  }

 private:
  // No CPU goes idle, so the scan cannot cover for one that fails to report. Nothing here could
  // hold a correct grace period up for a tenth of the deadline.
  void make_steady() {
    scenario_.perturb.reset();
    scenario_.gp_deadline = seconds(2);
    scenario_.duration = milliseconds(2500);
    add_worker(cpus_from(0));
    add_task({"updater", {dice_.cpu(cpus_)}, {bare(StepKind::synchronize_rcu), draw_.pause(50)}});
  }

  // One reader outlasts every stage of escalation, up to the stall warning.
  void make_stalling() {
    scenario_.duration = milliseconds(3500);
    if (kernel_.rcu == Algorithm::tree) scenario_.kernel.rcu_cpu_stall_timeout = 3;
    // Asked to reschedule, a preemptible reader would leave its CPU long before the later stages.
    if (dice_.one_in(2)) scenario_.kernel.jiffies_till_sched_qs = 2 * kernel_.hz;
    const Step stay{.kind = StepKind::kernel,
                    .duration = {Duration::Shape::fixed, milliseconds(dice_.between(1000, 3400))}};
    add_task({"staller",
              {dice_.cpu(cpus_)},
              {{.kind = draw_.section_kind(), .steps = {stay}}, draw_.pause(9)}});
    Steps steps = draw_.update();
    steps.push_back(draw_.pause(50));
    add_task({"updater", {dice_.cpu(cpus_)}, steps});
  }

  // Hotplug waits for a grace period each time, so a mixed load sees little of it.
  void make_churning() {
    scenario_.duration = jiffy_ * 1000;
    CpuList victims = cpus_from(count(1, 2));
    if (!kernel_.nohz_full.empty()) std::erase(victims, survivor());
    if (victims.empty()) victims = {0};
    add_task({"hotplug", {0}, round_trip(victims, 8, 1)});
    for (const CpuId home : victims) {
      add_task({"reader",
                {home},
                {{.kind = StepKind::migrate, .cpus = {home}},
                 {.kind = StepKind::read,
                  .steps = {draw_.timed(StepKind::kernel, jiffy_ / 2, jiffy_ * 4)}},
                 draw_.pause(2)}});
    }
    add_updater();
  }

  // A barrier looks at a CPU for a moment only, so the CPU must leave often, and with callbacks.
  // Expedited grace periods let it.
  void make_barrier_race() {
    scenario_.duration = jiffy_ * 150;
    scenario_.kernel.rcu_expedited = true;
    scenario_.kernel.rcu_normal = scenario_.kernel.rcu_normal_after_boot = false;
    scenario_.perturb = {dice_.between(2, 8), dice_.time(jiffy_ / 4, jiffy_)};
    const CpuId stays = survivor();
    const CpuList victim{static_cast<CpuId>((stays + 1) % cpus_)};
    const Step queue{.kind = StepKind::call_rcu};
    scenario_.interrupts.push_back({.name = "irq",
                                    .cpus = victim,
                                    .every = {Duration::Shape::exponential, jiffy_ / 2},
                                    .steps = {queue}});
    add_task({"hotplug", {stays}, round_trip(victim, 1, 1)});
    add_task({"updater", {dice_.cpu(cpus_)}, {bare(StepKind::rcu_barrier), draw_.pause(1)}});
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
                                    .steps = {draw_.callbacks()}});
    add_task({"updater",
              {dice_.cpu(cpus_)},
              {{.kind = StepKind::irqs_off, .steps = {draw_.callbacks()}},
               draw_.callbacks(),
               draw_.pause(60)}});
  }

  int count(int low, int high) { return static_cast<int>(dice_.between(low, high)); }
  CpuList cpus_from(CpuId first) const {
    CpuList cpus(cpus_ - first);
    std::iota(cpus.begin(), cpus.end(), first);
    return cpus;
  }
  CpuList some_cpus() { return dice_.some_cpus(cpus_, dice_.one_in(4) ? 40 : 4); }
  CpuList affinity_around(const CpuList& homes) {
    const CpuList others = dice_.some_cpus(cpus_, cpus_);
    CpuList both;
    std::set_union(homes.begin(), homes.end(), others.begin(), others.end(),
                   std::back_inserter(both));
    return both;
  }
  /// Under nohz_full one CPU cannot leave.
  CpuId survivor() {
    return kernel_.nohz_full.empty() ? dice_.cpu(cpus_) : housekeeping_cpu(kernel_);
  }

  /// Braces fix the order of the draws. As arguments they would make it the compiler's choice.
  struct Role {
    std::string name;
    CpuList cpus;
    Steps steps;
  };

  TaskSpec& add_task(Role role) {
    return scenario_.tasks.emplace_back(
        TaskSpec{.name = role.name + std::to_string(scenario_.tasks.size()),
                 .cpus = std::move(role.cpus),
                 .loop = std::nullopt,
                 .start = dice_.one_in(2) ? Nanos{} : dice_.time({}, jiffy_ * 8),
                 .steps = std::move(role.steps)});
  }

  void add_reader() {
    Steps steps;
    for (int n = count(1, 2); n > 0; --n) {
      append(steps, draw_.reader());
      append(steps, draw_.move());
      steps.push_back(draw_.pause(6));
    }
    add_task({"reader", some_cpus(), steps});
  }

  void add_updater() {
    Steps steps;
    for (int n = count(1, 3); n > 0; --n) {
      append(steps, draw_.update());
      append(steps, draw_.move());
    }
    steps.push_back(draw_.pause(12));
    TaskSpec& task = add_task({"updater", dice_.some_cpus(cpus_, dice_.one_in(4) ? 12 : 2), steps});
    if (dice_.one_in(8)) task.priority = dice_.between(1, 5);
  }

  // Later kernels switch offloading only while a CPU is away.
  Steps round_trip(const CpuList& victims, std::int64_t away, std::int64_t back) {
    Steps steps;
    for (int trips = dice_.one_in(3) ? 2 : 1; trips > 0; --trips) {
      append(steps, {{.kind = StepKind::offline, .cpus = victims}, draw_.pause(away)});
      if (!kernel_.rcu_nocbs.empty() && dice_.one_in(2))
        append(steps, draw_.toggle_offloading(victims));
      append(steps, {{.kind = StepKind::online, .cpus = victims}, draw_.pause(back)});
    }
    return steps;
  }

  void add_toggler() {
    Steps steps;
    const CpuList cpus = dice_.some_cpus(cpus_, 2);
    for (int n = count(2, 5); n > 0; --n) {
      append(steps, draw_.toggle_offloading(cpus));
      steps.push_back(draw_.pause(8));
    }
    add_task({"toggler", {dice_.cpu(cpus_)}, steps});
  }

  // Copies that start together collide on their locks, and many waiters share one grace period.
  void add_crowd() {
    Steps steps;
    if (dice_.one_in(3)) {
      steps = {bare(StepKind::synchronize_rcu)};
    } else {
      steps = dice_.one_in(2) ? draw_.polled_update() : draw_.tasks_update();
    }
    steps.push_back(draw_.pause(16));
    const Nanos start = dice_.time({}, jiffy_ * 8);
    const CpuList cpus = dice_.some_cpus(cpus_, 8);
    for (int n = count(1, 3); n > 0; --n) add_task({"crowd", cpus, steps}).start = start;
  }

  void add_freer() {
    Steps steps = draw_.mass_free();
    steps.push_back(draw_.timed(StepKind::sleep, jiffy_ * 4, jiffy_ * 30));
    add_task({"freer", dice_.some_cpus(cpus_, 2), steps});
  }

  // Linux warns of a reader that sleeps, but preemptible RCU protects it all the same.
  void add_sleeping_reader() {
    scenario_.misuse = true;
    add_task(
        {"sleeper",
         some_cpus(),
         {{.kind = StepKind::read, .steps = {draw_.timed(StepKind::sleep, jiffy_ / 8, jiffy_ * 8)}},
          draw_.pause(12)}});
  }

  // Neighbours leave together, so that whole leaves and subtrees empty. One CPU always stays.
  void add_hotplug() {
    const CpuId stays = survivor();
    for (int n = count(1, 2); n > 0; --n) {
      CpuList victims;
      const CpuId first = dice_.cpu(cpus_);
      for (CpuId id = first, end = first + count(1, 4); id < end && id < cpus_; ++id) {
        if (id != stays) victims.push_back(id);
      }
      if (victims.empty()) victims = {stays == 0 ? 1 : 0};
      add_task({"hotplug", {dice_.cpu(cpus_)}, round_trip(victims, 24, 12)});
    }
  }

  void add_hog() {
    add_task({"hog",
              some_cpus(),
              {draw_.timed(StepKind::user, jiffy_ / 10, jiffy_ * 6),
               draw_.timed(StepKind::sleep, jiffy_ / 2, jiffy_ * 8)}})
        .priority = dice_.between(1, 5);
  }

  void add_worker(CpuList cpus) {
    add_task({"worker", std::move(cpus), {draw_.timed(StepKind::user, jiffy_ * 4, jiffy_ * 20)}});
  }

  void add_interrupt(bool nmi) {
    const Nanos gap = dice_.time(jiffy_ / 3, jiffy_ * 16);
    Steps steps{
        {.kind = StepKind::read, .steps = {draw_.timed(StepKind::kernel, gap / 50, gap / 3)}}};
    if (!nmi && dice_.one_in(2)) steps.push_back(draw_.callbacks());
    scenario_.interrupts.push_back({.name = nmi ? "nmi" : "irq",
                                    .cpus = some_cpus(),
                                    .every = {Duration::Shape::exponential, gap},
                                    .nmi = nmi,
                                    .steps = steps});
  }

  Scenario& scenario_;
  const KernelConfig& kernel_;
  Dice& dice_;
  StepMaker draw_;
  std::int64_t cpus_;
  Nanos jiffy_;
};

}  // namespace

void add_load(Scenario& scenario, Dice& dice) { LoadMaker(scenario, dice).make(); }

}  // namespace rcusim::torture
