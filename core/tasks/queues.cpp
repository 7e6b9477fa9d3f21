#include "core/tasks/queues.hpp"

#include <algorithm>

#include "core/invoke.hpp"
#include "core/platform/blocking.hpp"

namespace rcusim::tasks {
namespace {

// A hurried queue stays so for a few grace periods, since one wait is often followed by others.
constexpr int hurried_grace_periods = 3;

Jiffies tasks_lazy_delay(const KernelConfig& config, const Behaviours& behaviour) {
  if (!behaviour.tasks_lazy) return 0;
  const std::int64_t msec = config.rcu_tasks_lazy_ms.value_or(-1);
  return ((msec < 0 ? 250 : msec) * config.hz + 999) / 1000;
}

}  // namespace

// The action of a barrier's callbacks. The count starts at one, for the task that posts them.
class Countdown final : public CallbackAction {
 public:
  explicit Countdown(Platform& platform) : platform_(platform), reached_zero_(platform) {}

  void add() { ++count_; }
  void run() override {
    platform_.order(Order::full, &count_);
    if (--count_ == 0) reached_zero_.complete();
  }
  Routine<> wait() { return reached_zero_.wait(); }

 private:
  Platform& platform_;
  Completion reached_zero_;
  std::int64_t count_ = 1;
};

Queues::Queue::Queue(Queues& all, CpuId number)
    : cpu(number), invoker(all.platform_, [&all, number] { return all.invoke(number); }) {
  lazy_timer.job = [&all, this] { return all.end_laziness(*this); };
}

Queues::Queues(Platform& platform, Rcu& rcu, const KernelConfig& config,
               const Behaviours& behaviour, const CpuCounts& cpus, const GpSeq& gp_seq,
               std::function<void()> wake)
    : platform_(platform),
      rcu_(rcu),
      config_(config),
      behaviour_(behaviour),
      cpus_(cpus),
      seq_(cpus.word_bits),
      gp_seq_(gp_seq),
      wake_(std::move(wake)),
      lazy_delay_(tasks_lazy_delay(config, behaviour_)),
      adaptive_(behaviour_.tasks_per_cpu_queues && config.rcu_task_enqueue_lim.value_or(-1) < 0) {
  const std::int64_t wanted =
      behaviour_.tasks_per_cpu_queues ? config.rcu_task_enqueue_lim.value_or(-1) : 1;
  enqueue_on_first(static_cast<CpuId>(std::clamp<std::int64_t>(wanted, 1, cpus.possible)));
}

void Queues::trace(Tag what) { platform_.emit(event::TasksGracePeriod{what, 0}, Flavor::tasks); }

// Neighbours share a queue, in groups of a power of two. CPUs that do not exist need none.
void Queues::enqueue_on_first(CpuId queues) {
  enqueue_lim_ = queues;
  enqueue_shift_ = 0;
  while ((cpus_.possible - 1) >> enqueue_shift_ >= queues) ++enqueue_shift_;
  dequeue_lim_ = std::max(dequeue_lim_, std::min(queues, cpus_.present));
  for (auto next = static_cast<CpuId>(queues_.size()); next < dequeue_lim_; ++next) {
    queues_.emplace_back(*this, next);
  }
}

bool Queues::too_contended(const Guard& queue) {
  const Jiffies now = platform_.jiffies();
  if (std::exchange(queue->contended_in, now) != now) queue->collisions = 0;
  return ++queue->collisions > config_.rcu_task_contend_lim.value_or(100);
}

// Says whether the callback that is about to join needs the kthread woken.
bool Queues::hurry_or_delay(const Guard& queue, CallbackKind kind) {
  if (lazy_delay_ == 0) return queue->cblist.empty();
  if (kind == CallbackKind::wakeme ||
      queue->cblist.qlen() == config_.rcu_task_lazy_lim.value_or(32)) {
    queue->urgent_gp = hurried_grace_periods;
    return true;
  }
  if (!queue->lazy_timer.pending()) {
    platform_.mod_timer(queue->lazy_timer, platform_.jiffies() + lazy_delay_);
  }
  return false;
}

Routine<> Queues::enqueue(CallbackKind kind, CallbackAction* action) {
  platform_.charge(Work::call_rcu);
  co_await platform_.catch_up();
  const IrqsOff choice_stands(platform_);  // A reader, for which a collapse waits.
  const CpuId here = platform_.here().id;
  Queue& chosen = queues_[enqueue_lim_ == 1 ? 0 : here >> enqueue_shift_];
  Guard queue;
  if (adaptive_) queue = co_await try_lock(platform_, chosen);
  if (!queue) {
    queue = co_await lock(platform_, chosen);
    if (adaptive_ && too_contended(queue) && enqueue_lim_ != cpus_.possible) {
      platform_.reached(Probe::tasks_queues_spread);
      enqueue_on_first(cpus_.possible);
      trace("spread");
    }
  }
  const bool wake = hurry_or_delay(queue, kind);
  Callback& callback = platform_.callbacks().make(kind, action);
  chosen.cblist.enqueue(callback);
  const CpuId owner = behaviour_.tasks_per_cpu_queues ? chosen.cpu : here;
  trace_queued(platform_, Flavor::tasks, owner, chosen.cblist, callback);
  queue.unlock();
  if (wake) wake_();
}

// The kernel's call_rcu_tasks_generic_timer(). The timer keeps going for as long as the queue has
// callbacks, so none can be forgotten.
Routine<> Queues::end_laziness(Queue& lazy) {
  Guard queue = co_await lock(platform_, lazy);
  if (queue->cblist.empty()) co_return;
  platform_.reached(Probe::tasks_lazy_timer);
  queue->urgent_gp = std::max(queue->urgent_gp, 1);
  platform_.mod_timer(queue->lazy_timer, platform_.jiffies() + lazy_delay_);
  queue.unlock();
  wake_();
}

void Queues::catch_up_with_gp(const Guard& queue) {
  queue->cblist.advance(gp_seq_, seq_);
  queue->cblist.accelerate(seq_.snap(gp_seq_), seq_);
}

Routine<Queues::Needs> Queues::survey() {
  // Asked first: a queue found empty after that grace period stays empty.
  const bool enqueuers_moved = enqueue_lim_ < dequeue_lim_ && rcu_.poll_state(collapse_cookie_);
  Needs needs;
  std::int64_t callbacks = 0;
  bool only_in_first = true;
  for (CpuId number = 0; number < dequeue_lim_; ++number) {
    if (queues_[number].cblist.qlen() == 0) continue;
    const Guard queue = co_await lock(platform_, queues_[number]);
    callbacks += queue->cblist.qlen();
    if (number != 0) only_in_first = false;
    catch_up_with_gp(queue);
    if (queue->cblist.empty()) queue->urgent_gp = 0;
    if (queue->cblist.has_pending() && (lazy_delay_ == 0 || queue->urgent_gp > 0)) {
      needs.grace_period = true;
      queue->urgent_gp = std::max(queue->urgent_gp - 1, 0);
    }
    if (queue->cblist.has_ready()) needs.invocation = true;
  }
  if (adaptive_) consider_collapse(callbacks, only_in_first, enqueuers_moved);
  co_return needs;
}

// First new callbacks go to the first queue. The others are looked at until they are empty and an
// RCU grace period has shown that nobody who chose one earlier is still on the way to it.
void Queues::consider_collapse(std::int64_t callbacks, bool only_in_first, bool enqueuers_moved) {
  if (enqueue_lim_ > 1) {
    if (callbacks > config_.rcu_task_collapse_lim.value_or(10)) return;
    enqueue_on_first(1);
    collapse_cookie_ = rcu_.get_state();
    trace("collapse");
  } else if (enqueuers_moved && only_in_first) {
    platform_.reached(Probe::tasks_queues_collapsed);
    dequeue_lim_ = 1;
    trace("collapsed");
  }
}

// The kernel's rcu_tasks_invoke_cbs(). Each queue starts two more, so that no CPU has to queue work
// for all.
Routine<> Queues::invoke(CpuId number) {
  for (const CpuId child : {2 * number + 1, 2 * number + 2}) {
    if (child < dequeue_lim_) queues_[child].invoker.queue(child);
  }
  Queue& mine = queues_[number];
  if (mine.cblist.empty()) co_return;
  Guard queue = co_await lock(platform_, mine);
  mine.cblist.advance(gp_seq_, seq_);
  // A barrier's callback can become ready behind a batch that is being invoked.
  while (mine.cblist.has_ready()) {
    CallbackQueue batch;
    mine.cblist.extract_done(batch);
    const std::uint32_t size = batch.size;
    queue.unlock();
    while (!batch.empty()) {
      platform_.disable_bh();
      co_await invoke_callback(platform_, Flavor::tasks, batch.pop());
      co_await platform_.enable_bh();
      co_await platform_.cond_resched();
    }
    queue = co_await lock(platform_, mine);
    mine.cblist.retire(size, 0);
  }
  mine.cblist.accelerate(seq_.snap(gp_seq_), seq_);
}

// The kernel's rcu_barrier_tasks_generic(). It hurries nothing: behind lazy callbacks it waits for
// their timer.
Routine<> Queues::wait_for_queued() {
  Countdown outstanding(platform_);
  for (CpuId number = 0; number < dequeue_lim_; ++number) {
    const Guard queue = co_await lock(platform_, queues_[number]);
    if (queue->cblist.qlen() == 0) continue;
    outstanding.add();
    Callback& callback = platform_.callbacks().make(CallbackKind::barrier, &outstanding);
    queue->cblist.entrain(callback);
    trace_queued(platform_, Flavor::tasks, queue->cpu, queue->cblist, callback);
  }
  outstanding.run();
  co_await outstanding.wait();
}

}  // namespace rcusim::tasks
