#include "core/tasks/tasks_rcu.hpp"

#include "core/platform/kthreads.hpp"
#include "core/tasks/holdouts.hpp"

namespace rcusim::tasks {

TasksRcu::TasksRcu(Platform& platform, Rcu& rcu, const KernelConfig& config, const CpuCounts& cpus)
    : platform_(platform),
      rcu_(rcu.flavor() == Flavor::main ? rcu : rcu.sibling(Flavor::sched)),
      config_(config),
      behaviour_(behaviours_of(config)),
      cpus_(cpus),
      seq_(cpus.word_bits),
      queues_(platform, rcu_, config, behaviour_, cpus, gp_seq_, [this] { wake_kthread(); }),
      barrier_mutex_(platform) {}

Routine<> TasksRcu::synchronize() {
  Completion ended(platform_);
  co_await call(CallbackKind::wakeme, &ended);
  co_await ended.wait();
}

// While there is one queue, a new callback runs after all the others.
Routine<> TasksRcu::barrier() {
  if (behaviour_.tasks_per_cpu_queues) return barrier_by_entraining();
  return synchronize();
}

// A whole barrier that began and ended while this one waited for the mutex serves it too.
Routine<> TasksRcu::barrier_by_entraining() {
  const GpSeq wanted = seq_.snap(barrier_seq_);
  platform_.charge(Work::call_rcu);
  co_await platform_.catch_up();
  co_await barrier_mutex_.lock();
  if (!seq_.done(barrier_seq_, wanted)) {
    barrier_seq_ = seq_.start(barrier_seq_);
    co_await queues_.wait_for_queued();
    barrier_seq_ = seq_.end(barrier_seq_);
  }
  barrier_mutex_.unlock();
}

void TasksRcu::trace(Tag what) { platform_.emit(event::TasksGracePeriod{what, 0}, Flavor::tasks); }

void TasksRcu::wake_kthread() {
  survey_wanted_ = true;
  if (kthread_ == nullptr) {
    const KthreadSpec spec = unbound_kthread(config_, "rcu_tasks_kthread");
    kthread_ = &platform_.start_kthread(spec, [this] { return kthread(); });
  } else if (kthread_waiting_) {
    platform_.wake(*kthread_);
  }
}

Routine<Queues::Needs> TasksRcu::wait_for_work() {
  for (;;) {
    survey_wanted_ = false;
    const Queues::Needs needs = co_await queues_.survey();
    if (needs.grace_period || needs.invocation) co_return needs;
    kthread_waiting_ = true;
    while (!survey_wanted_) co_await platform_.sleep(forever);
    kthread_waiting_ = false;
  }
}

// The kernel's rcu_tasks_postscan(). In Linux an exiting task leaves the list of tasks before its
// last kernel code, and was an SRCU reader meanwhile. Here the scan sees every task, so only the
// wait is left.
Routine<> TasksRcu::wait_for_exiting_tasks() {
  if (!exit_srcu_) exit_srcu_.emplace(platform_, rcu_, config_, cpus_, Tag("tasks_rcu_exit"));
  return exit_srcu_->synchronize();
}

// The RCU grace periods at either end wait for context switches that are under way, and order them
// against the kthread.
Routine<> TasksRcu::grace_period() {
  const Jiffies began = platform_.jiffies();
  gp_seq_ = seq_.start(gp_seq_);
  trace("start");
  co_await rcu_.synchronize();
  Holdouts holdouts(platform_, rcu_, config_, behaviour_, gp_seq_, began);
  if (behaviour_.tasks_exit_srcu) co_await wait_for_exiting_tasks();
  co_await holdouts.wait();
  co_await rcu_.synchronize();
  trace("end");
  gp_seq_ = seq_.end(gp_seq_);
}

// The kernel's rcu_tasks_kthread(). Its rest keeps a stream of callbacks from hogging a CPU.
Routine<> TasksRcu::kthread() {
  for (;;) {
    const Queues::Needs needs = co_await wait_for_work();
    if (needs.grace_period) co_await grace_period();
    co_await queues_.invoke_ready();
    co_await platform_.sleep(config_.hz / 10);
  }
}

}  // namespace rcusim::tasks
