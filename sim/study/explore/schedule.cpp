#include "sim/study/explore/schedule.hpp"

#include "sim/machine/freezes.hpp"

namespace rcusim::explore {
namespace {

class BranchFinder final : public FreezeWatcher {
 public:
  BranchFinder(const Schedule& schedule, const Bounds& bounds, std::size_t own_faults, Trial& trial)
      : schedule_(schedule), bounds_(bounds), own_faults_(own_faults), trial_(trial) {}

  void at_point(CpuId cpu, std::int64_t number, bool taken) override {
    if (!next_choice_is_open() || taken || std::ssize(schedule_.freezes) >= bounds_.freezes) return;
    branch().freezes.push_back({cpu, number, bounds_.horizon});
  }

  void at_moment(std::size_t fault, Nanos age, bool repeats) override {
    if (!next_choice_is_open() || fault < own_faults_) return;
    const std::size_t nth = fault - own_faults_;
    const Nanos duration = age + Nanos{1};
    if (duration >= schedule_.freezes[nth].duration) return;
    if (repeats && bounds_.reduce) {
      ++trial_.left_out;
    } else {
      branch().freezes[nth].duration = duration;
    }
  }

 private:
  bool next_choice_is_open() {
    trial_.too_long = ++choices_ > max_choices;
    return choices_ > schedule_.decided && !trial_.too_long;
  }
  Schedule& branch() { return trial_.branches.emplace_back(Schedule{schedule_.freezes, choices_}); }

  const Schedule& schedule_;
  const Bounds& bounds_;
  std::size_t own_faults_;
  Trial& trial_;
  std::int64_t choices_ = 0;
};

void add_freezes(Scenario& scenario, const std::vector<Freeze>& freezes) {
  for (const Freeze& freeze : freezes) {
    scenario.faults.push_back({.kind = FaultKind::pause,
                               .cpus = {freeze.cpu},
                               .duration = freeze.duration,
                               .point = freeze.point});
  }
}

}  // namespace

Scenario with_freezes(Scenario scenario, const std::vector<Freeze>& freezes) {
  add_freezes(scenario, freezes);
  return scenario;
}

Runner::Runner(const Scenario& scenario, const Bounds& bounds, Check check)
    : scenario_(scenario),
      own_faults_(scenario.faults.size()),
      bounds_(bounds),
      check_(std::move(check)) {}

Trial Runner::run(const Schedule& schedule) {
  scenario_.faults.resize(own_faults_);
  add_freezes(scenario_, schedule.freezes);
  Trial trial;
  BranchFinder finder(schedule, bounds_, own_faults_, trial);
  const auto on_progress = [&](const Progress&) { check_(trial); };
  check_(trial);
  trial.summary = simulate(scenario_, {.on_progress = on_progress, .freeze_watcher = &finder});
  return trial;
}

}  // namespace rcusim::explore
