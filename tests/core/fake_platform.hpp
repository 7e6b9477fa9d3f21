// A platform on which nothing takes time: a test plays the CPUs, one call after another.
#pragma once

#include "core/rcu.hpp"

namespace rcusim::testing {

class FakePlatform final : std::pmr::monotonic_buffer_resource, public Platform, Monitor, Observer {
 public:
  explicit FakePlatform(CpuId cpus)
      : Platform(*this, *this, std::nullopt, false), cpus_(cpus), idle_tasks_(cpus) {
    on(0);
    events().subscribe(*this);
  }

  /// The following calls are made by `task`, or the idle task, on this CPU.
  void on(CpuId cpu, Task* task = nullptr) {
    here_ = &cpus_[cpu];
    here_->id = cpu;
    here_->idle = task == nullptr;
    here_->current = task != nullptr ? task : &idle_tasks_[cpu];
  }

  /// Runs the softirq too, if the tick raises it.
  void tick(Rcu& rcu, bool user) {
    (void)rcu.irq_enter(false);
    (void)rcu.tick(user);
    while (std::exchange(softirq_raised_, false)) (void)rcu.softirq();
    (void)rcu.irq_exit(false);
  }

  /// Runs each kthread that has been started or woken until it sleeps.
  void run_kthreads() {
    for (Kthread& kthread : kthreads_) {
      if (!std::exchange(kthread.runnable, false)) continue;
      on(0, &kthread);
      if (kthread.asleep_at) {
        kthread.asleep_at.resume();
      } else {
        kthread.routine = kthread.body();
      }
    }
  }

  void next_jiffy() { ++jiffies_; }

  template <class E>
  std::vector<E> seen() const {
    std::vector<E> found;
    for (const Record& record : records_) {
      if (const E* event = std::get_if<E>(&record.event)) found.push_back(*event);
    }
    return found;
  }

  std::vector<std::string> broken_invariants;

  void charge(Work /*work*/) override {}
  Pause catch_up() override { return {}; }
  Pause lock(SpinLock& lock) override {
    lock.holder = here_->id;
    return {};
  }
  Pause try_lock(SpinLock& lock) override { return this->lock(lock); }
  void unlock(SpinLock& lock) override { lock.holder = no_cpu; }
  void write(CacheLine& /*line*/) override {}
  void disable_irqs() override {}
  void enable_irqs() override {}
  Routine<> enable_bh() override { return {}; }
  void raise_softirq() override { softirq_raised_ = true; }
  bool send_ipi(CpuId /*target*/, Job /*job*/) override { return true; }
  void resched_cpu(CpuId /*target*/) override {}
  Task& start_kthread(const KthreadSpec& /*spec*/, Job body) override {
    kthreads_.emplace_back().body = std::move(body);
    kthreads_.back().runnable = true;
    return kthreads_.back();
  }
  Routine<> sleep(Jiffies /*timeout*/) override {
    co_await Pause{&static_cast<Kthread&>(current()).asleep_at};
  }
  void make_runnable(Task& task) override { task.runnable = true; }
  Routine<> cond_resched() override { return {}; }
  void lend_priority(Task& /*task*/, int /*priority*/) override {}
  std::vector<Task*> runnable_tasks() override { return {}; }
  void mod_timer(Timer& /*timer*/, Jiffies /*expires*/) override {}
  void del_timer(Timer& /*timer*/) override {}
  bool cpu_online(CpuId /*cpu*/) const override { return true; }
  CpuId online_cpus() override { return static_cast<CpuId>(cpus_.size()); }
  Routine<> lock_hotplug() override { return {}; }
  void unlock_hotplug() override {}

 private:
  struct Kthread : Task {
    Job body;
    Routine<> routine;
    std::coroutine_handle<> asleep_at;
  };

  void read_miss(CacheLine& /*line*/) override {}
  void on_event(const Record& record) override { records_.push_back(record); }
  void invariant_broken(std::string_view what, Flavor /*flavor*/) override {
    broken_invariants.emplace_back(what);
  }
  void stalled(const StallReport& /*report*/) override {}
  void ordered(Order /*order*/, const void* /*object*/) override {}
  void kernel_span(const TaskRef& /*task*/, bool /*begin*/) override {}

  std::vector<CpuState> cpus_;
  std::vector<Task> idle_tasks_;
  std::deque<Kthread> kthreads_;
  std::vector<Record> records_;
  bool softirq_raised_ = false;
};

}  // namespace rcusim::testing
