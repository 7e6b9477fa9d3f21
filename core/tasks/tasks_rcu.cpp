#include "core/tasks/tasks_rcu.hpp"

#include "core/invoke.hpp"
#include "core/platform/blocking.hpp"

namespace rcusim::tasks {

Routine<> TasksRcu::call(CallbackKind kind, CallbackAction* action) {
  platform_.charge(Work::call_rcu);
  auto queue = co_await lock(platform_, queue_);
  Callback& callback = platform_.callbacks().make(kind, action);
  queue->callbacks.push(callback);
  platform_.emit(event::CallbackQueued{callback.id, tag_of(kind), platform_.here().id, 0,
                                       queue->callbacks.size},
                 Flavor::tasks);
  queue.unlock();
  if (kthread_ == nullptr) {
    const KthreadSpec spec{.name = "rcu_tasks_kthread",
                           .first_cpu = static_cast<CpuId>(config_.kthread_cpu)};
    kthread_ = &platform_.start_kthread(spec, [this] { return kthread(); });
  } else if (kthread_waiting_) {
    platform_.wake(*kthread_);
  }
}

Routine<> TasksRcu::synchronize() {
  Completion ended(platform_);
  co_await call(CallbackKind::wakeme, &ended);
  co_await ended.wait();
}

void TasksRcu::trace(Tag what, std::size_t holdouts) {
  platform_.emit(event::TasksGracePeriod{what, static_cast<std::int64_t>(holdouts)}, Flavor::tasks);
}

// Waits for context switches that are under way, and orders them against the kthread.
Routine<> TasksRcu::synchronize_with_preemption() {
  return (rcu_.flavor() == Flavor::main ? rcu_ : rcu_.sibling(Flavor::sched)).synchronize();
}

Routine<> TasksRcu::kthread() {
  for (;;) {
    kthread_waiting_ = true;
    while (queue_.callbacks.empty()) co_await platform_.sleep(forever);
    kthread_waiting_ = false;
    auto queue = co_await lock(platform_, queue_);
    CallbackQueue batch = std::exchange(queue->callbacks, {});
    queue.unlock();

    trace("start", 0);
    co_await synchronize_with_preemption();
    co_await wait_for_holdouts();
    co_await synchronize_with_preemption();
    trace("end", 0);

    while (!batch.empty()) {
      platform_.disable_bh();
      co_await invoke_callback(platform_, Flavor::tasks, batch.pop());
      co_await platform_.enable_bh();
      co_await platform_.cond_resched();
    }
    co_await platform_.sleep(config_.hz / 10);
  }
}

std::vector<TasksRcu::Holdout> TasksRcu::find_holdouts() {
  std::vector<Holdout> holdouts;
  for (Task* task : platform_.runnable_tasks()) {
    if (task == kthread_) continue;
    task->rcu_tasks_holdout = true;
    holdouts.push_back({task, task->nvcsw});
  }
  return holdouts;
}

bool TasksRcu::still_holds_out(const Holdout& holdout) {
  const Task& task = *holdout.task;
  if (!task.rcu_tasks_holdout || task.nvcsw != holdout.nvcsw || !task.runnable ||
      task.in_user_eqs) {
    return false;
  }
  platform_.reached(Probe::tasks_holdout);
  if (task.on_cpu) rcu_.request_urgent_qs(task.cpu);
  return true;
}

// Looks after a tenth of a second, then ever less often, down to once a second.
Routine<> TasksRcu::wait_for_holdouts() {
  std::vector<Holdout> holdouts = find_holdouts();
  trace("scan", holdouts.size());
  const Jiffies began = platform_.jiffies();
  const Jiffies patience = config_.rcu_task_stall_timeout.value_or(600 * config_.hz);
  Jiffies last_report = began;
  for (int looks_a_second = 10; !holdouts.empty();
       looks_a_second = std::max(1, looks_a_second - 1)) {
    co_await platform_.sleep(std::max<Jiffies>(1, config_.hz / looks_a_second));
    std::erase_if(holdouts, [this](const Holdout& holdout) { return !still_holds_out(holdout); });
    trace("scan", holdouts.size());
    if (!holdouts.empty() && patience > 0 && platform_.jiffies() > last_report + patience) {
      last_report = platform_.jiffies();
      report_stall(holdouts, last_report - began);
    }
  }
}

void TasksRcu::report_stall(const std::vector<Holdout>& holdouts, Jiffies age) {
  StallReport report{.kind = "tasks", .rcu_name = "rcu_tasks", .age = age};
  StallReport::Node& all = report.nodes.emplace_back();
  for (const auto& [task, nvcsw] : holdouts) {
    all.tasks.push_back({task->pid, task->name, task->cpu, nvcsw});
  }
  platform_.emit(event::Stall{report.kind, 0, age}, Flavor::tasks);
  platform_.monitor().stalled(report);
}

}  // namespace rcusim::tasks
