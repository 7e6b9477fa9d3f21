#include "core/tasks/holdouts.hpp"

#include <algorithm>

namespace rcusim::tasks {

// Says when a complaint is due. Each makes the next interval `growth` times as long.
class ComplaintClock {
 public:
  /// An interval of zero or less means never.
  ComplaintClock(Jiffies now, Jiffies interval, std::int64_t growth)
      : last_(now), interval_(interval), growth_(growth) {}

  bool strikes(Jiffies now) {
    if (interval_ <= 0 || now - last_ <= interval_) return false;
    last_ = now;
    interval_ *= growth_;
    return true;
  }
  void stop() { interval_ = 0; }

 private:
  Jiffies last_;
  Jiffies interval_;
  std::int64_t growth_;
};

Holdouts::Holdouts(Platform& platform, Rcu& rcu, const KernelConfig& config,
                   const Behaviours& behaviour, GpSeq gp_seq, Jiffies began)
    : platform_(platform),
      rcu_(rcu),
      config_(config),
      behaviour_(behaviour),
      gp_seq_(gp_seq),
      began_(began) {
  for (Task* task : platform.runnable_tasks()) {
    if (task == &platform.current()) continue;
    task->rcu_tasks_holdout = true;
    holdouts_.push_back({task, task->nvcsw});
  }
  trace_scan();
}

void Holdouts::trace_scan() {
  const auto left = static_cast<std::int64_t>(holdouts_.size());
  platform_.emit(event::TasksGracePeriod{"scan", left}, Flavor::tasks);
}

// From a tenth of a second to a whole one: within ten scans, or gently by a jiffy each.
Jiffies Holdouts::pause_before(std::int64_t scan) const {
  const std::int64_t hz = config_.hz;
  const Jiffies pause =
      behaviour_.tasks_gentle_backoff ? hz / 10 + scan : hz / std::max<std::int64_t>(1, 10 - scan);
  return std::clamp<Jiffies>(pause, 1, hz);
}

// The kernel's check_holdout_task().
bool Holdouts::still_holds_out(const Holdout& holdout) {
  const Task& task = *holdout.task;
  if (!task.rcu_tasks_holdout || task.nvcsw != holdout.nvcsw || !task.runnable ||
      task.in_user_eqs) {
    return false;
  }
  platform_.reached(Probe::tasks_holdout);
  if (task.on_cpu) rcu_.request_urgent_qs(task.cpu);
  return true;
}

// Notices of the grace period's age come ever more rarely, and end once a stall has been reported.
Routine<> Holdouts::wait() {
  const Jiffies start = platform_.jiffies();
  ComplaintClock stall(start, config_.rcu_task_stall_timeout.value_or(600 * config_.hz), 1);
  ComplaintClock notice(
      start, config_.rcu_task_stall_info.value_or(10 * config_.hz),
      std::clamp<std::int64_t>(config_.rcu_task_stall_info_mult.value_or(3), 1, 10));
  if (!behaviour_.tasks_stall_info) notice.stop();
  for (std::int64_t scan = 0; !holdouts_.empty(); ++scan) {
    co_await platform_.sleep(pause_before(scan));
    std::erase_if(holdouts_, [this](const Holdout& holdout) { return !still_holds_out(holdout); });
    trace_scan();
    if (stall.strikes(platform_.jiffies())) {
      notice.stop();
      if (!holdouts_.empty()) report_stall(platform_.jiffies() - start);
    }
    if (notice.strikes(platform_.jiffies())) report_age();
  }
}

void Holdouts::report_stall(Jiffies age) {
  StallReport report{.kind = "tasks", .rcu_name = "rcu_tasks", .age = age};
  StallReport::Node& all = report.nodes.emplace_back();
  for (const auto& [task, nvcsw] : holdouts_) {
    all.tasks.push_back({task->pid, task->name, task->cpu, nvcsw});
    all.tasks.back().nohz_full =
        std::binary_search(config_.nohz_full.begin(), config_.nohz_full.end(), task->cpu);
  }
  platform_.emit(event::Stall{report.kind, 0, age}, Flavor::tasks);
  platform_.monitor().stalled(report);
}

void Holdouts::report_age() {
  platform_.reached(Probe::tasks_age_notice);
  const auto left = static_cast<std::int64_t>(holdouts_.size());
  platform_.emit(event::TasksGracePeriod{"old", left}, Flavor::tasks);
  platform_.monitor().stalled({.kind = "tasks_notice",
                               .rcu_name = "rcu_tasks",
                               .gp_seq = gp_seq_,
                               .age = platform_.jiffies() - began_});
}

}  // namespace rcusim::tasks
