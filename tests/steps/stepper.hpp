// A platform on which a test calls one function of the core, and reads back all that it did.
//
// A whole run shows whether RCU keeps its guarantees, but seldom that a lock was dropped late or a
// timer set a jiffy early. Here nothing takes time and nothing runs unless the test says so. Each
// call gives a transcript, with these words in the order in which they happened:
//
//   +leaf0 -leaf0         a lock is taken, and released; `irqs` is a region with interrupts off
//   try:leaf0 busy:leaf0  a trylock succeeds, or fails
//   cpustart accelerate   an event, by its tag, its operation or its kind
//   !gpwrap               a probe; those with no word between them are in the order of probes.hpp
//   cost:call read write  work that is paid for, and cache lines that are fetched
//   pause bh_on resched   where interrupts, softirqs and other tasks can get in
//   sleep sleep:2 spin:5  for good, for jiffies, for microseconds
//   start:rcuc/1 wake:gp  a kthread is started, a task is woken
//   timer:2 timer_off     a timer is set so many jiffies ahead, or a pending one is deleted
//   ipi:2 resched_cpu:2 tick:2 softirq need_resched priority:1   what a CPU or a task is asked for
#pragma once

#include <deque>
#include <map>
#include <set>

#include "core/platform/locking.hpp"
#include "core/rcu.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::testing {

class Stepper : std::pmr::monotonic_buffer_resource, public Platform, Monitor, Observer {
 public:
  static constexpr Jiffies first_jiffy = 1000;

  /// Each CPU runs a task named after it, as `task1`. The test starts on CPU 1, if there is one.
  explicit Stepper(CpuId cpus);
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  ~Stepper() override;

  /// Later calls are made on this CPU, by its own task or the one named, which may be `idle`.
  void on(CpuId cpu, const std::string& name = "");
  /// Made at its first mention.
  Task& task(const std::string& name);
  void pass(Jiffies jiffies) { jiffies_ += jiffies; }
  void pass(Nanos time) { now_ += time; }
  /// Sets need_resched, for the next step only.
  void keep_a_task_waiting() { here_->need_resched = resched_logged_ = true; }
  /// As another CPU might, just before the next `word` of the transcript, which must come.
  /// Several for one word take its next occurrences in turn.
  void before(const std::string& word, std::function<void()> race);

  /// What has happened since the last transcript. It fails the test if an invariant broke.
  std::string transcript();
  /// A routine that has gone to sleep is kept, for run().
  std::string step(Routine<> routine);
  /// The same, leaving the routine's result in `answer` when it ends.
  template <class T>
  std::string step(Routine<T> routine) {
    return step(await_answer(std::move(routine)));
  }
  /// Starts a kthread of that name, or else ends a task's sleep, and lets it run to its next.
  std::string run(const std::string& name);
  std::string deliver_ipi(CpuId cpu);
  /// Moves on to the soonest timer, and runs it.
  std::string fire_timer();

  /// Takes a lock for a function that is called with it.
  template <class T>
  Locked<T> hold(T& object) {
    object.lock.holder = here_->id;
    return {*this, object};
  }

  template <class E>
  std::vector<E> events_seen() const {
    std::vector<E> found;
    for (const Event& seen : events_seen_) {
      if (const E* event = std::get_if<E>(&seen)) found.push_back(*event);
    }
    return found;
  }
  template <class E>
  E last() const {
    const std::vector<E> found = events_seen<E>();
    return found.at(found.size() - 1);
  }

  /// The words of a transcript that begin with any of these.
  static std::string only(const std::string& transcript, const std::vector<std::string>& starts);

  std::int64_t answer = -1;
  std::map<const SpinLock*, std::string> lock_names;
  std::string unnamed_lock = "lock";
  bool trylocks_fail = false;
  std::set<CpuId> offline;
  std::vector<Task*> runnable;  ///< For runnable_tasks().
  CpuUsage usage;               ///< Of every CPU.
  std::map<std::string, KthreadSpec> kthreads;
  std::vector<StallReport> stalls;
  std::vector<std::string> broken;  ///< Invariants.

  void charge(Work work) override;
  Pause catch_up() override { return say("pause"); }
  Pause spin(Nanos time) override { return say("spin", time / microseconds(1)); }
  Pause lock(SpinLock& lock) override { return take("+", lock); }
  Pause try_lock(SpinLock& lock) override;
  void unlock(SpinLock& lock) override;
  void write(CacheLine& line) override;
  void disable_irqs() override;
  void enable_irqs() override;
  Routine<> enable_bh() override;
  void raise_softirq() override { log("softirq"); }
  bool send_ipi(CpuId target, Job job) override;
  void resched_cpu(CpuId target) override { (void)say("resched_cpu", target); }
  void kick_tick(CpuId target) override { (void)say("tick", target); }
  Task& start_kthread(const KthreadSpec& spec, Job body) override;
  Routine<> sleep(Jiffies timeout) override;
  void make_runnable(Task& task) override { log("wake:" + task.name); }
  Routine<> cond_resched() override;
  void lend_priority(Task& /*task*/, int priority) override { (void)say("priority", priority); }
  std::vector<Task*> runnable_tasks() override { return runnable; }
  CpuUsage cpu_usage(CpuId /*cpu*/) override { return usage; }
  void mod_timer(Timer& timer, Jiffies expires) override;
  void del_timer(Timer& timer) override;
  bool cpu_online(CpuId cpu) const override { return !offline.contains(cpu); }
  CpuId online_cpus() override { return static_cast<CpuId>(cpus_.size() - offline.size()); }
  Routine<> lock_hotplug() override;
  void unlock_hotplug() override { log("-hotplug"); }

 protected:
  /// Sleeping routines hold guards, so they must go before the state that those guard.
  void abandon_routines() { routines_.clear(); }

 private:
  struct Thread : Task {
    Job body;  ///< Until it has begun.
    std::coroutine_handle<> asleep_at;
  };

  template <class T>
  Routine<> await_answer(Routine<T> routine) {
    answer = co_await routine;
  }
  void log(const std::string& word);
  void log_silent_changes();
  Pause say(const std::string& word);
  Pause say(const std::string& word, std::int64_t number);
  Pause take(const std::string& how, SpinLock& lock);
  std::string name_of(const SpinLock& lock) const;
  std::string elsewhere(CpuId cpu, Task* as, const Job& job);

  void read_miss(CacheLine& /*line*/) override { log("read"); }
  KindSet kinds() const override { return all_kinds; }
  void on_event(const Record& record) override;
  void invariant_broken(std::string_view what, Flavor flavor) override;
  void stalled(const StallReport& report) override { stalls.push_back(report); }
  void ordered(Order /*order*/, const void* /*object*/) override {}
  void kernel_span(const TaskRef& /*task*/, bool /*begin*/) override {}

  std::vector<CpuState> cpus_;
  std::deque<Thread> threads_;
  std::vector<Routine<>> routines_;
  std::multimap<CpuId, Job> ipis_;
  std::vector<Timer*> timers_;
  std::multimap<std::string, std::function<void()>> races_;
  std::string words_;
  std::vector<Event> events_seen_;
  std::array<std::int64_t, known_probes.size()> probes_logged_{};
  bool resched_logged_ = false;
};

/// The words for one callback.
inline const std::string invoked = "invoke cost:callback pause";

}  // namespace rcusim::testing
