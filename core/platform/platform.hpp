// What RCU asks of the rest of the kernel.
//
// The core reaches time, other CPUs and the scheduler only through this interface. So the same code
// runs on the simulated machine and, one step at a time, in a test, and a run can be repeated
// exactly.
#pragma once

#include <functional>
#include <limits>
#include <memory_resource>
#include <optional>

#include "core/bugs.hpp"
#include "core/callback.hpp"
#include "core/events/monitor.hpp"
#include "core/events/stream.hpp"
#include "core/platform/shared_memory.hpp"
#include "core/platform/task.hpp"
#include "core/probes.hpp"
#include "core/routine.hpp"

namespace rcusim {

inline constexpr Jiffies forever = std::numeric_limits<Jiffies>::max();

/// Code to be run later or elsewhere. It must return a routine and not be a coroutine itself.
using Job = std::function<Routine<>()>;

/// A timer-wheel timer. Its job runs from softirq.
struct Timer {
  Job job;
  CpuId cpu = no_cpu;  ///< Where it is armed.
  Jiffies expiry = 0;

  bool pinned = false;  ///< No other CPU runs it while its own is online.

  bool pending() const { return cpu != no_cpu; }
};

struct KthreadSpec {
  std::string name;
  CpuId first_cpu = 0;  ///< It starts on the least busy online CPU of this range.
  CpuId last_cpu = first_cpu;
  int priority = 0;
  bool per_cpu = false;           ///< It waits for its CPU to come back instead of moving.
  bool roams = false;             ///< Each wakeup chooses anew among the range's housekeeping CPUs.
  bool on_isolated_cpus = false;  ///< It may roam to nohz_full CPUs too.
};

/// What a CPU has done since boot. The times are sampled by the tick, as Linux's usually are.
struct CpuUsage {
  std::int64_t hardirqs = 0;
  std::int64_t softirqs = 0;
  std::int64_t timer_softirqs = 0;
  std::int64_t switches = 0;
  Nanos hardirq_time;
  Nanos softirq_time;
  Nanos system_time;
};

/// RCU's own work, priced by the platform.
enum class Work : std::uint8_t { call_rcu, callback, core_pass };

/// Time passes, and other code can run, only where a Pause or a Routine is awaited. Everything
/// else takes effect at once, and its cost delays the calling CPU's next pause.
class Platform {
 public:
  Platform(const Platform&) = delete;
  Platform& operator=(const Platform&) = delete;

  // Where and when the calling code runs. A preemptible caller may move at any pause.
  CpuState& here() { return *here_; }
  Task& current() { return *here_->current; }
  /// It lags the clock until the timekeeping CPU has ticked or another has woken.
  Jiffies jiffies() const { return jiffies_; }
  Nanos now() const { return now_; }

  // Time.
  virtual void charge(Work work) = 0;
  /// Waits until all costs so far are paid. Interrupts and preemption can get in, if enabled.
  virtual Pause catch_up() = 0;
  /// The kernel's udelay().
  virtual Pause spin(Nanos /*time*/) { return catch_up(); }

  // Shared memory. See locking.hpp for the guards that callers use.
  virtual Pause lock(SpinLock& lock) = 0;
  /// Has succeeded if this CPU is the holder afterwards.
  virtual Pause try_lock(SpinLock& lock) = 0;
  virtual void unlock(SpinLock& lock) = 0;
  virtual void write(CacheLine& line) = 0;
  void read(CacheLine& line, CachedVersion& cached) {
    if (cached == line.version) return;
    cached = line.version;
    read_miss(line);
  }
  /// Reads something that `owner` keeps in its own cache.
  void read_data_of(CpuId owner) {
    CacheLine line{.last_user = owner};
    read_miss(line);
  }
  void order(Order order, const void* object) {
    if (checks_ordering_) monitor_.ordered(order, object);
  }

  // Interrupts and softirqs.
  virtual void disable_irqs() = 0;
  virtual void enable_irqs() = 0;
  void disable_bh() { ++here_->bh_off; }
  virtual Routine<> enable_bh() = 0;
  virtual void raise_softirq() = 0;
  /// Fails if the target is offline. The job runs there with interrupts off.
  virtual bool send_ipi(CpuId target, Job job) = 0;
  virtual void resched_cpu(CpuId target) = 0;
  /// Has a nohz_full CPU ask Rcu::needs_cpu() again, since the answer has changed.
  virtual void kick_tick(CpuId /*target*/) {}

  // Tasks.
  virtual Task& start_kthread(const KthreadSpec& spec, Job body) = 0;
  /// Until woken, or until the timer wheel ends the timeout. No wakeup is lost between a test of
  /// the condition and this call.
  virtual Routine<> sleep(Jiffies timeout) = 0;
  void wake(Task& task) {
    order(Order::release, &task);
    make_runnable(task);
  }
  virtual void make_runnable(Task& task) = 0;
  virtual Routine<> cond_resched() = 0;
  /// Priority inheritance; 0 ends it.
  virtual void lend_priority(Task& task, int priority) = 0;
  virtual std::vector<Task*> runnable_tasks() = 0;
  virtual CpuUsage cpu_usage(CpuId /*cpu*/) { return {}; }

  // Timers.
  virtual void mod_timer(Timer& timer, Jiffies expires) = 0;
  /// The kernel's add_timer_on(): pins the timer to `cpu`.
  virtual void mod_timer_on(CpuId /*cpu*/, Timer& timer, Jiffies expires) {
    mod_timer(timer, expires);
  }
  virtual void del_timer(Timer& timer) = 0;

  // Hotplug.
  virtual bool cpu_online(CpuId cpu) const = 0;
  virtual CpuId online_cpus() = 0;
  /// Keeps CPUs from coming and going. It may sleep.
  virtual Routine<> lock_hotplug() = 0;
  virtual void unlock_hotplug() = 0;

  // What the run provides.
  /// For what lasts as long as the run.
  std::pmr::memory_resource* memory() { return &memory_; }
  FramePool& frames() { return frames_; }
  CallbackPool& callbacks() { return callbacks_; }
  EventStream& events() { return events_; }
  const EventStream& events() const { return events_; }
  Monitor& monitor() { return monitor_; }
  template <class E>
  [[gnu::always_inline]] void emit(const E& event, Flavor flavor = Flavor::main) {
    events_.emit(now_, here_->id, flavor, event);
  }
  bool injected(Bug bug) const { return bug_ == bug; }
  void reached(Probe probe) { ++probes_[static_cast<std::size_t>(probe)]; }
  /// Indexed by Probe.
  const auto& probe_counts() const { return probes_; }

 protected:
  Platform(std::pmr::memory_resource& memory, Monitor& monitor, std::optional<Bug> bug,
           bool checks_ordering)
      : checks_ordering_(checks_ordering), bug_(bug), memory_(memory), monitor_(monitor) {}
  ~Platform() = default;

  virtual void read_miss(CacheLine& line) = 0;

  CpuState* here_ = nullptr;
  Nanos now_;
  Jiffies jiffies_ = 0;

 private:
  bool checks_ordering_;
  std::optional<Bug> bug_;
  std::pmr::memory_resource& memory_;
  Monitor& monitor_;
  FramePool frames_{memory_};
  EventStream events_{frames_.failure};
  CallbackPool callbacks_;
  std::array<std::int64_t, known_probes.size()> probes_{};
};

}  // namespace rcusim
