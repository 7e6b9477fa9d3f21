// What a program written against release 1.0 may derive from and rely on. The compiler is the test:
// a virtual function that is changed, or added without a default, stops this file from building.
#include <type_traits>

#include "core/events/monitor.hpp"
#include "core/events/observer.hpp"
#include "core/kernel_config.hpp"
#include "core/platform/platform.hpp"
#include "core/rcu.hpp"
#include "sim/scenario/scenario.hpp"

namespace released {

using namespace rcusim;

struct OwnPlatform final : Platform {
  void charge(Work work) override;
  Pause catch_up() override;
  Pause lock(SpinLock& lock) override;
  Pause try_lock(SpinLock& lock) override;
  void unlock(SpinLock& lock) override;
  void write(CacheLine& line) override;
  void disable_irqs() override;
  void enable_irqs() override;
  Routine<> enable_bh() override;
  void raise_softirq() override;
  bool send_ipi(CpuId target, Job job) override;
  void resched_cpu(CpuId target) override;
  Task& start_kthread(const KthreadSpec& spec, Job body) override;
  Routine<> sleep(Jiffies timeout) override;
  void make_runnable(Task& task) override;
  Routine<> cond_resched() override;
  void lend_priority(Task& task, int priority) override;
  std::vector<Task*> runnable_tasks() override;
  void mod_timer(Timer& timer, Jiffies expires) override;
  void del_timer(Timer& timer) override;
  bool cpu_online(CpuId cpu) const override;
  CpuId online_cpus() override;
  Routine<> lock_hotplug() override;
  void unlock_hotplug() override;
  void read_miss(CacheLine& line) override;
};
static_assert(!std::is_abstract_v<OwnPlatform>);

struct OwnRcu final : Rcu {
  void read_lock() override;
  Routine<> read_unlock() override;
  Routine<> call(CallbackKind kind, CallbackAction* action) override;
  Routine<> synchronize() override;
  Routine<> synchronize_expedited() override;
  Routine<> barrier() override;
  GpSeq get_state() override;
  bool poll_state(GpSeq cookie) override;
  Flavor flavor() const override;
  Rcu& sibling(Flavor flavor) override;
  void boot() override;
  void prefetch(CpuId cpu) const override;
  void prefetch_shared(CpuId cpu) const override;
  Routine<> tick(bool user) override;
  Routine<> softirq() override;
  Routine<> softirq_qs() override;
  Routine<> context_switch() override;
  Routine<> all_qs() override;
  void request_urgent_qs(CpuId cpu) override;
  Routine<Jiffies> needs_cpu() override;
  Routine<> eqs_enter() override;
  Routine<> eqs_exit() override;
  Routine<> irq_enter(bool nmi) override;
  Routine<> resuming_eqs() override;
  Routine<> irq_exit(bool nmi) override;
  Routine<> cpu_leaving(CpuId cpu) override;
  Routine<> cpu_dying() override;
  Routine<> cpu_dead(CpuId cpu) override;
  Routine<> cpu_preparing(CpuId cpu) override;
  Routine<> cpu_starting() override;
  Routine<> cpu_arrived(CpuId cpu) override;
};
static_assert(!std::is_abstract_v<OwnRcu>);

struct OwnMonitor final : Monitor {
  void invariant_broken(std::string_view what, Flavor flavor) override;
  void stalled(const StallReport& report) override;
  void ordered(Order order, const void* object) override;
  void kernel_span(const TaskRef& task, bool begin) override;
};
static_assert(!std::is_abstract_v<OwnMonitor>);

template <class Type, class Owner, class... Member>
constexpr bool all_are(Member Owner::*...) {
  return (std::is_same_v<Member, Type> && ...);
}

using K = KernelConfig;
static_assert(all_are<Algorithm>(&K::rcu));
static_assert(all_are<Flavors>(&K::flavors));
static_assert(all_are<HotplugStyle>(&K::hotplug));
static_assert(all_are<std::int64_t>(&K::hz, &K::rcu_idle_gp_delay, &K::fanout, &K::fanout_leaf,
                                    &K::kthread_cpu, &K::kthread_prio, &K::boost_delay,
                                    &K::gp_preinit_delay, &K::gp_init_delay, &K::gp_cleanup_delay,
                                    &K::blimit, &K::qhimark, &K::qlowmark, &K::rcu_divisor,
                                    &K::rcu_resched_ns, &K::rcu_nocb_gp_stride,
                                    &K::rcu_cpu_stall_timeout));
static_assert(all_are<Preemption>(&K::preempt));
static_assert(all_are<Nohz>(&K::nohz));
static_assert(all_are<CpuList>(&K::nohz_full, &K::rcu_nocbs));
static_assert(all_are<bool>(&K::skew_tick, &K::fast_no_hz, &K::fanout_exact, &K::use_softirq,
                            &K::boost, &K::rcu_kick_kthreads, &K::rcu_nocb_poll, &K::rcu_expedited,
                            &K::rcu_normal, &K::rcu_normal_after_boot, &K::rcu_cpu_stall_suppress));
static_assert(all_are<std::optional<std::int64_t>>(
    &K::rcu_idle_lazy_gp_delay, &K::gpwrap_lag, &K::jiffies_till_first_fqs,
    &K::jiffies_till_next_fqs, &K::jiffies_till_sched_qs, &K::nocb_nobypass_lim_per_jiffy,
    &K::rcu_task_stall_timeout));
static_assert(all_are<GpSeq>(&K::initial_gp_seq));

// Enumerations and the variant of events grow only at their ends.
static_assert(static_cast<int>(Preemption::full) == 2);
static_assert(static_cast<int>(StepKind::repeat) == 33);
static_assert(static_cast<int>(CallbackKind::barrier) == 3);
static_assert(static_cast<int>(Flavor::tasks) == 4);
static_assert(static_cast<int>(Probe::stall_warning) == 38);
static_assert(kind_index<event::Stall>() == 11 && kind_index<event::Lock>() == 31);

}  // namespace released
