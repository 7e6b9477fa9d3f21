// The simulated machine and the kernel on it, RCU aside.
#pragma once

#include "core/rcu.hpp"
#include "core/versions/behaviours.hpp"
#include "sim/machine/cpu.hpp"
#include "sim/machine/cpu_set.hpp"
#include "sim/machine/freezes.hpp"
#include "sim/machine/rcu_sync.hpp"
#include "sim/machine/timekeeper.hpp"
#include "sim/machine/timer_migration.hpp"
#include "sim/machine/topology.hpp"
#include "sim/stats/histogram.hpp"

namespace rcusim::machine {

struct CpuTotals {
  std::int64_t ticks = 0;
  std::int64_t idle_wakeups = 0;
  Nanos rcu_time;
  Histogram rcu_irqs_off;
  std::int64_t skipped_ticks = 0;  ///< Of `ticks`.
};

/// It is the Platform of an Rcu, and gives a workload threads and interrupts. Each group of
/// members below is defined in the file that it names.
class Machine final : public Platform {
 public:
  // machine.cpp: the event loop.
  Machine(const Scenario& scenario, std::pmr::memory_resource& arena, Monitor& monitor);
  ~Machine();

  /// `rcu` must stay until dismantle().
  void boot(Rcu& rcu);
  /// Destroys all paused routines, while what they refer to still exists.
  void dismantle();

  enum class Stop : std::uint8_t { budget_spent, limit_reached, nothing_left, halted };
  /// Rings at most `budget` alarms, none later than `limit`. Rethrows what a routine threw.
  Stop run(Nanos limit, std::int64_t budget);
  void stop_perturbing() { perturbing_ = false; }
  /// Makes run() return after the present alarm.
  void halt() { halted_ = true; }
  void arm(ActionAlarm& alarm, Nanos when) { queue_.arm(alarm, when); }
  void cancel(ActionAlarm& alarm) { queue_.cancel(alarm); }
  /// Lets time pass when nothing is left to happen.
  void advance_clock(Nanos time);
  const CpuTotals& totals() const { return totals_; }

  // dispatch.cpp: what a CPU does next, and how long it takes.
  void charge(Work work) override;
  Pause catch_up() override { return pause(Wish::proceed); }
  /// Uses CPU time, which interrupts and other threads can spread out.
  Pause compute(Nanos time);
  Pause spin(Nanos time) override;

  // locks.cpp
  Pause lock(SpinLock& lock) override;
  Pause try_lock(SpinLock& lock) override;
  void unlock(SpinLock& lock) override;
  void write(CacheLine& line) override;
  void disable_irqs() override;
  void enable_irqs() override;

  // interrupts.cpp
  /// Dropped if the CPU is offline.
  void raise_interrupt(CpuId target, Interrupt interrupt, bool nmi);
  bool send_ipi(CpuId target, Job job) override;
  void resched_cpu(CpuId target) override;
  CpuUsage cpu_usage(CpuId id) override { return cpu_at(id).usage; }

  // softirq.cpp
  Routine<> enable_bh() override;
  void raise_softirq() override;

  // tick.cpp
  void kick_tick(CpuId target) override;

  // timers.cpp
  void mod_timer(Timer& timer, Jiffies expires) override;
  void mod_timer_on(CpuId target, Timer& timer, Jiffies expires) override;
  void del_timer(Timer& timer) override;

  // threads.cpp: what a thread can ask for.
  /// It first runs at `start`.
  Thread& add_thread(std::string name, CpuId home, int priority, Nanos start, Job body);
  /// For handlers, which share the threads' numbering.
  std::int32_t allocate_pid() { return ++last_pid_; }
  Task& start_kthread(const KthreadSpec& spec, Job body) override;
  Routine<> sleep(Jiffies timeout) override;
  /// On a high-resolution timer.
  Routine<> sleep_for(Nanos time);
  Routine<> cond_resched() override;
  Routine<> migrate(CpuId target);
  Routine<> enter_user();
  Routine<> leave_user();
  /// Ends the thread's present computing or timed sleep, and any later ones.
  void hurry(Thread& thread);
  std::vector<Task*> runnable_tasks() override;

  // skipping.cpp
  /// Lets busy CPUs sleep through ticks that would find nothing to do. Call before run().
  void skip_ticks();
  /// Brings every such CPU up to date, as it must be before totals() or describe_cpu().
  void rouse_all();

  // placement.cpp
  /// Lets the scheduler move the thread among `cpus`, which must outlive the machine.
  void set_affinity(Thread& thread, const CpuList& cpus);

  // faults.cpp
  /// For a handler: keeps the CPU for `time`, letting in only the interrupts that `starves` spares.
  Routine<> storm_gap(Nanos time, Starves starves);
  /// For how long the CPU has done nothing but take interrupts.
  Nanos time_in_interrupts(CpuId id) const;
  /// What keeps a CPU from doing as it is asked, such as "is running hog/0 with interrupts off".
  std::string describe_cpu(CpuId id) const;
  /// The CPU that `jiffies` has been waiting for, if it is more than a second behind.
  CpuId stuck_timekeeper() const;
  /// Call it before boot(). It does nothing unless there is a watcher or a pause at a point.
  void count_points(FreezeWatcher* watcher);
  bool counts_points() const { return freezes_ != nullptr; }
  std::vector<FreezeSummary> freezes_so_far() const;

  // scheduler.cpp
  void make_runnable(Task& task) override;
  void lend_priority(Task& task, int priority) override;

  // hotplug.cpp. The first two do nothing to a CPU that is already so.
  /// Yields false, and does nothing, for the last CPU.
  Routine<bool> take_offline(CpuId target);
  Routine<> bring_online(CpuId target);
  bool cpu_online(CpuId id) const override { return !cpus_[id] || cpus_[id]->online; }
  CpuId online_cpus() override;
  Routine<> lock_hotplug() override { return hotplug_lock_.lock(); }
  void unlock_hotplug() override { hotplug_lock_.unlock(); }

 private:
  /// What can take a CPU from the context that has it.
  enum class CutIn : std::uint8_t { none, nmi, interrupt, scheduler, startup };

  // machine.cpp
  /// A CPU is made when something first happens to it, so millions can idle for nothing.
  Cpu& cpu_at(CpuId id) { return cpus_[id] ? *cpus_[id] : make_cpu(id); }
  Cpu& make_cpu(CpuId id);
  Cpu& this_cpu() { return static_cast<Cpu&>(*here_); }
  Thread& this_thread() { return *this_cpu().thread; }
  void prefetch_coming_cpus();
  void ring(engine::Alarm& alarm);
  void set_tick(Cpu& cpu, Nanos when) { queue_.arm(cpu.tick(), when, cpu.tick_rank()); }
  void set_step(Cpu& cpu, Nanos when) { queue_.arm(cpu.step(), when, cpu.step_rank()); }
  /// The machine's own invariants. `otherwise` says what is wrong.
  void require(bool holds, std::string_view otherwise) {
    if (!holds) monitor().invariant_broken(otherwise, Flavor::main);
  }

  // dispatch.cpp
  Nanos local_time(const Cpu& cpu) const { return std::max(now_, cpu.ready_at); }
  void owe(Cpu& cpu, Nanos time) { cpu.ready_at = local_time(cpu) + time; }
  void owe_for_rcu(Cpu& cpu, Nanos time) {
    owe(cpu, time);
    totals_.rcu_time += time;
  }
  Pause pause(Wish wish);
  void perturb(Cpu& cpu);
  /// Has the dispatcher look at `cpu` no later than `when`.
  void poke(Cpu& cpu, Nanos when);
  void dispatch(Cpu& cpu);
  CutIn wants_to_cut_in(Cpu& cpu) const;
  bool preemptible(const Cpu& cpu) const;
  void cut_in(Cpu& cpu, CutIn what);
  /// These return false if the CPU must wait.
  bool may_go_on(Cpu& cpu) { return freezes_ ? pass_point(cpu) : caught_up(cpu); }
  bool caught_up(Cpu& cpu);
  bool serve(Cpu& cpu, Context& context);
  bool keep_computing(Cpu& cpu, Context& context);
  void stop_computing(Cpu& cpu);
  void retire_if_done(Cpu& cpu, Context& context);

  // locks.cpp
  void read_miss(CacheLine& line) override;
  /// Returns the part of the cost that was spent behind other transfers.
  Nanos fetch(Cpu& cpu, CacheLine& line, bool exclusive);
  void request_lock(Cpu& cpu, Context& context);
  void arrive_at_lock(Cpu& cpu, Context& context);
  void hand_over(Cpu& from, SpinLock& lock);
  void enter_lock(Cpu& cpu, const SpinLock& lock);

  // interrupts.cpp
  Routine<> handle_interrupt(Cpu& cpu, bool nmi);
  Routine<> start_handler(Cpu& cpu, bool nmi);
  Routine<> run_next_handler(Cpu& cpu, bool nmi);
  Routine<> handle_after(Cpu& cpu, bool nmi, Routine<> entering);
  Routine<> finish_interrupt(Cpu& cpu, bool nmi, Routine<> handling);
  void pay_for_interrupt(Cpu& cpu);
  void leave_interrupt(Cpu& cpu);

  // softirq.cpp
  bool may_run_softirqs(const Cpu& cpu) const;
  /// Interrupts are off, once.
  Routine<> run_softirqs(Cpu& cpu);
  Routine<> run_softirqs_in_thread(Cpu& cpu);
  Routine<> ksoftirqd(Cpu& cpu);
  void wake_ksoftirqd(Cpu& cpu);

  // tick.cpp
  Nanos tick_time(const Cpu& cpu, Jiffies jiffy) const;
  void arm_tick(Cpu& cpu, Jiffies jiffy);
  void arm_periodic_tick(Cpu& cpu);
  /// For a stopped tick: has it fire no later than `jiffy`.
  void need_tick_by(Cpu& cpu, Jiffies jiffy);
  void restart_tick(Cpu& cpu);
  void stop_tick(Cpu& cpu, Jiffies until);
  void keep_time(Cpu& cpu);
  void sample_usage(Cpu& cpu, bool user) const;
  Routine<> tick(Cpu& cpu, bool user);
  bool must_keep_tick(const Cpu& cpu) const;
  /// For a CPU that is idle or nohz_full: stops its tick for as long as nothing needs it.
  Routine<> reprogram_tick(Cpu& cpu);

  // timers.cpp
  Cpu& home_for_timer();
  void add_timer(Cpu& cpu, Timer& timer);
  void leave_timers_to_migrator(Cpu& cpu);
  Jiffies next_timer_to_wake_for(const Cpu& cpu) const;
  bool has_timers_to_run(const Cpu& cpu) const;
  Timer* take_due_timer(Cpu& cpu);
  Routine<> run_timers(Cpu& cpu);

  // placement.cpp
  void let_roam(Thread& thread, const Affinity& affinity);
  bool may_run_on(const Affinity& affinity, CpuId id) const;
  CpuId idle_cpu_for(const Thread& thread) const;
  CpuId choose_cpu(const Thread& thread, CpuId shunned) const;
  void watch_waiting(Thread& thread);
  void rebalance(Thread& thread);

  // skipping.cpp
  struct DozingLeaf {
    Mask cpus = 0;
    std::uint64_t epoch = 0;
  };
  bool may_doze(const Cpu& cpu) const;
  bool try_to_doze(Cpu& cpu, const Context& context);
  /// Accounts for the ticks that it has slept through, and arms the next unless that is ringing.
  void end_doze(Cpu& cpu, bool by_tick);
  void rouse(Cpu& cpu) {
    if (cpu.dozing) rouse_dozing(cpu);
  }
  void rouse_dozing(Cpu& cpu);
  void rouse_leaf(std::size_t leaf);
  void rouse_if_leaf_changed(CpuId first);
  void rouse_migrators();
  void watch_for_lag();

  // throttle.cpp
  struct RtBudget {
    Nanos used;
    std::int64_t period = 0;  ///< The number of the one that `used` is up to date for.
    bool throttled = false;
    std::vector<Thread*> held;
    ActionAlarm refill;
  };
  RtBudget& rt_budget(Cpu& cpu);
  void charge_rt(Cpu& cpu, Nanos time);
  bool hold_if_throttled(Cpu& cpu, Thread& thread);
  void refill_rt_budget(Cpu& cpu);
  void release_throttled(Cpu& cpu);

  // faults.cpp
  void arm_faults();
  /// As caught_up(), and then false if the CPU is frozen here.
  bool pass_point(Cpu& cpu);
  void strike(const FaultSpec& fault, Cpu& cpu);
  void hold_tick(Cpu& cpu, Nanos until);
  /// If the CPU's timer interrupt is lost now, sets the alarm for when it is back, and says so.
  bool postpone_if_lost(Cpu& cpu, engine::Alarm& alarm);

  // threads.cpp
  Thread& make_thread(std::string name, CpuId home, int priority, Job body);
  CpuId least_busy(CpuId first, CpuId last);
  Routine<> block();
  Routine<> yield();
  Routine<> change_eqs(Cpu& cpu, bool enter);

  // scheduler.cpp
  void wake_up(Thread& thread, Nanos when);
  void enqueue(Thread& thread, Nanos when);
  bool wakeup_preempts(const Cpu& cpu) const;
  void ask_to_reschedule(Cpu& cpu);
  Thread* pick_next(Cpu& cpu);
  void check_preemption(Cpu& cpu, Nanos when);
  void account(Cpu& cpu);
  void scheduler_tick(Cpu& cpu);
  Routine<> schedule(Cpu& cpu);
  void reap(Cpu& cpu, Thread& thread);
  void put_away(Cpu& cpu, Thread& thread);
  void switch_to(Cpu& cpu, Thread* next);

  // hotplug.cpp
  /// `id` itself if it is online.
  CpuId next_online(CpuId id) const;
  Routine<> begin_hotplug();
  Routine<> end_hotplug();
  Routine<> ask_cpu_to_change(Cpu& cpu);
  Routine<> die(Cpu& cpu);
  void hand_work_on(Cpu& cpu);
  Routine<> start_up(Cpu& cpu);

  const Scenario& scenario_;
  const KernelConfig& config_;
  const Costs& costs_;
  const Topology topology_;
  const Nanos period_;
  const Nanos jitter_;
  const Behaviours behaviour_ = behaviours_of(config_);
  const bool preemptible_readers_ = has_preemptible_readers(config_);
  const bool limits_rt_ = config_.sched_rt_runtime_us >= 0;
  Timekeeper time_;
  Rcu* rcu_ = nullptr;
  Nanos limit_;  ///< Of the present run().
  std::int64_t budget_ = 0;
  bool perturbing_ = scenario_.perturb.has_value();
  bool halted_ = false;
  bool dismantling_ = false;
  std::unique_ptr<Freezes> freezes_;

  engine::EventQueue queue_;
  std::pmr::deque<Cpu> made_cpus_{memory()};
  std::vector<Cpu*> cpus_;  ///< By number; null until made.
  CpuId online_count_;
  CpuSet offline_;
  CpuSet busy_;                              ///< With a thread running or waiting.
  std::optional<TimerMigration> migration_;  ///< In the versions that have it.
  Mutex hotplug_queue_{*this};               ///< One operation at a time.
  RcuSync hotplug_sync_;
  Mutex hotplug_lock_{*this};
  std::deque<Affinity> affinities_;
  std::vector<Affinity*> spare_affinities_;
  std::map<CpuId, RtBudget> rt_budgets_;
  std::deque<ActionAlarm> fault_alarms_;
  std::pmr::deque<Thread> threads_{memory()};
  std::vector<Thread*> spare_kthreads_;
  std::int32_t last_pid_ = 0;

  struct Ipi : ActionAlarm {
    CpuId target = 0;
    Job job;
  };
  std::deque<Ipi> ipis_;
  std::vector<Ipi*> spare_ipis_;

  CpuTotals totals_;

  std::uint32_t rung_rank_ = 0;  ///< The highest that has rung at this instant.
  std::int64_t dozers_ = 0;
  int leaf_level_ = -2;  ///< No lock's, unless ticks are skipped.
  CpuId leaf_width_ = 0;
  std::vector<DozingLeaf> dozing_leaves_;
  ActionAlarm lag_watch_;
  std::pair<Jiffies, std::int64_t> migrators_roused_for_;
};

}  // namespace rcusim::machine
