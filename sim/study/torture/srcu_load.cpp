#include "sim/study/torture/srcu_load.hpp"

#include "core/versions/behaviours.hpp"
#include "sim/study/torture/dice.hpp"

namespace rcusim::torture {
namespace {

class SrcuLoadMaker {
 public:
  explicit SrcuLoadMaker(Scenario& scenario)
      : scenario_(scenario),
        behaviour_(behaviours_of(scenario.kernel)),
        dice_(scenario.seed, "torture srcu"),
        cpus_(scenario.machine.cpus),
        jiffy_(tick_period(scenario.kernel.hz)) {}

  void make() {
    if (cpus_ >= 2 && cpus_ <= 8 && dice_.one_in(16)) return make_racing();
    // The long runs are there to watch Tree RCU alone.
    if (*scenario_.duration > jiffy_ * 1000 || scenario_.gp_deadline || !dice_.one_in(5)) return;
    pick_parameters();
    for (std::int64_t n = dice_.between(1, 2); n > 0; --n) add_domain("domain" + std::to_string(n));
  }

 private:
  using StepList = std::vector<Step>;

  // A reader must be frozen between fetching the index and counting itself, for as long as a flip
  // takes. So grace periods follow one another within microseconds, and freezes are short and many.
  void make_racing() {
    scenario_.tasks.clear();
    scenario_.interrupts.clear();
    scenario_.gp_deadline.reset();
    scenario_.kernel.rcu_normal = scenario_.kernel.rcu_normal_after_boot = false;
    const Nanos freeze = dice_.time(microseconds(100), microseconds(1000));
    scenario_.perturb = {dice_.log_between(2, 8), freeze};
    scenario_.duration = freeze * 400;
    pick_parameters();
    const CpuId updater = dice_.cpu(cpus_);
    CpuList others;
    for (CpuId cpu = 0; cpu < cpus_; ++cpu) {
      if (cpu != updater) others.push_back(cpu);
    }
    add_task("brief", others,
             {section({timed(StepKind::kernel, {}, microseconds(2))}),
              timed(StepKind::sleep, freeze / 50, freeze / 10)});
    add_task("sleeper", {others.back()},
             {section({timed(StepKind::sleep, freeze, freeze * 4)}),
              timed(StepKind::sleep, freeze / 50, freeze / 10)});
    add_task("flipper", {updater}, {{.kind = StepKind::synchronize_srcu_expedited}});
  }

  void pick_parameters() {
    KernelConfig& kernel = scenario_.kernel;
    if (dice_.one_in(4)) kernel.exp_holdoff = dice_.one_in(2) ? 0 : (jiffy_ * 4).count;
    if (behaviour_.srcu_small_form) {
      kernel.convert_to_big = dice_.pick({0, 1, 3, 3, 16, 16});
      if (dice_.one_in(2)) kernel.big_cpu_lim = dice_.between(1, 8);
      kernel.small_contention_lim = dice_.below(3);
    }
    if (behaviour_.srcu_backoff) {
      if (dice_.one_in(2)) kernel.srcu_retry_check_delay = dice_.log_between(1, 200);
      if (!dice_.one_in(4)) kernel.srcu_max_nodelay_phase = dice_.below(20);
      if (dice_.one_in(2)) kernel.srcu_max_nodelay = dice_.below(20);
    }
  }

  void add_domain(const std::string& name) {
    reader_kind_ = behaviour_.srcu_fast_readers && dice_.one_in(3) ? StepKind::srcu_read_fast
                                                                   : StepKind::srcu_read;
    const auto within = [&](StepList steps) {
      return StepList{{.kind = StepKind::srcu, .steps = std::move(steps), .name = name}};
    };
    // Two draws among one call's arguments would be made in the order that the compiler likes.
    const CpuList readers = dice_.some_cpus(cpus_, 3);
    add_task("srcu_reader", readers, within({reader(0), rest(8)}));
    for (std::int64_t n = dice_.between(1, 2); n > 0; --n) {
      StepList steps = update();
      const StepList more = update();
      steps.insert(steps.end(), more.begin(), more.end());
      steps.push_back(rest(12));
      add_task("srcu_updater", dice_.some_cpus(cpus_, dice_.one_in(3) ? 12 : 2), within(steps));
    }
    if (!dice_.one_in(4)) return;
    const Nanos gap = dice_.time(jiffy_, jiffy_ * 16);
    scenario_.interrupts.push_back(
        {.name = "irq_" + name,
         .cpus = dice_.some_cpus(cpus_, 4),
         .every = {Duration::Shape::exponential, gap},
         .steps = within({section({timed(StepKind::kernel, {}, gap / 200)}), callbacks()})});
  }

  // Without back-off, an expedited grace period polls all through a reader, which is slow to run.
  Step reader(int depth) {
    const Nanos longest = behaviour_.srcu_backoff || scenario_.perturb ? jiffy_ * 4 : jiffy_ / 8;
    StepList inside{
        timed(dice_.one_in(2) ? StepKind::sleep : StepKind::kernel, longest / 100, longest)};
    if (dice_.one_in(3)) inside.push_back({.kind = StepKind::migrate, .cpus = {dice_.cpu(cpus_)}});
    if (depth < 2 && dice_.one_in(3)) inside.push_back(reader(depth + 1));
    if (dice_.one_in(8)) inside.push_back(callbacks());
    return section(std::move(inside));
  }

  StepList update() {
    const std::int64_t choice = dice_.below(behaviour_.srcu_polling ? 10 : 8);
    if (choice < 2) return {callbacks()};
    if (choice < 4) return {{.kind = StepKind::synchronize_srcu}};
    if (choice < 5) return {{.kind = StepKind::synchronize_srcu_expedited}};
    if (choice < 8) return {callbacks(), {.kind = StepKind::srcu_barrier}};
    return {{.kind = choice < 9 ? StepKind::start_poll_synchronize_srcu
                                : StepKind::get_state_synchronize_srcu},
            rest(8),
            {.kind = StepKind::poll_state_synchronize_srcu}};
  }

  Step callbacks() {
    return {.kind = StepKind::call_srcu, .count = dice_.one_in(4) ? dice_.log_between(2, 40) : 1};
  }
  Step section(StepList inside) const { return {.kind = reader_kind_, .steps = std::move(inside)}; }
  Step timed(StepKind kind, Nanos low, Nanos high) {
    return {.kind = kind, .duration = dice_.duration(low, high)};
  }
  Step rest(std::int64_t jiffies) {
    return timed(StepKind::sleep, jiffy_ * jiffies / 16, jiffy_ * jiffies);
  }

  void add_task(const std::string& role, CpuList cpus, StepList steps) {
    scenario_.tasks.push_back({.name = role + std::to_string(scenario_.tasks.size()),
                               .cpus = std::move(cpus),
                               .loop = std::nullopt,
                               .steps = std::move(steps)});
  }

  Scenario& scenario_;
  const Behaviours behaviour_;
  Dice dice_;
  std::int64_t cpus_;
  Nanos jiffy_;
  StepKind reader_kind_ = StepKind::srcu_read;
};

}  // namespace

void add_srcu_load(Scenario& scenario) {
  const KernelConfig& kernel = scenario.kernel;
  if (kernel.rcu != Algorithm::tree || kernel.hotplug != HotplugStyle::buffered) return;
  SrcuLoadMaker(scenario).make();
}

}  // namespace rcusim::torture
