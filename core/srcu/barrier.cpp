#include "core/srcu/barrier.hpp"

namespace rcusim::srcu {

/// Counts the barrier's callbacks that have yet to run. It starts at one, for the caller, so that
/// the first callback cannot finish it while others are still being queued.
class BarrierCountdown final : public CallbackAction {
 public:
  explicit BarrierCountdown(Platform& platform) : platform_(platform), finished_(platform) {
    platform_.order(Order::forget, &left_);
  }

  void add() { ++left_; }
  void run() override {
    platform_.order(Order::full, &left_);
    if (--left_ == 0) finished_.complete();
  }
  Routine<> wait() {
    run();
    return finished_.wait();
  }

 private:
  Platform& platform_;
  Completion finished_;
  std::int64_t left_ = 1;
};

namespace {

// The kernel's srcu_barrier_one_cpu().
Routine<> entrain_on(State& srcu, CpuId cpu, BarrierCountdown& countdown) {
  const auto made = srcu.queues.find(cpu);
  if (made == srcu.queues.end()) {
    const auto stand_in = co_await lock(srcu.platform, srcu.unused_queue);
    co_return;
  }
  const auto queue = co_await lock(srcu.platform, made->second);
  if (queue->callbacks.qlen() == 0) co_return;
  countdown.add();
  Callback& callback = srcu.platform.callbacks().make(CallbackKind::barrier, &countdown);
  const SegmentMoves joined = queue->callbacks.entrain(callback);
  srcu.trace_queued(*queue, callback);
  srcu.trace_moves(*queue, "enqueue", joined);
}

// The reader keeps a conversion from going on to its next stages during the walk.
Routine<> entrain_everywhere(State& srcu, BarrierCountdown& countdown) {
  std::optional<Counters::Reader> reader;
  if (srcu.behaviour.srcu_small_form) reader = co_await srcu.counters.enter(ReaderKind::internal);
  const CpuId lists = srcu.sizing.has_tree() ? srcu.cpus.possible : boot_cpu + 1;
  const bool misses_one = srcu.platform.injected(Bug::srcu_barrier_misses_cpu);
  for (CpuId cpu = 0; cpu < lists; ++cpu) {
    if (misses_one && cpu == srcu.cpus.present - 1) continue;
    co_await entrain_on(srcu, cpu, countdown);
  }
  if (reader) srcu.counters.leave(*reader);
}

}  // namespace

Routine<> wait_for_callbacks(State& srcu) {
  srcu.platform.charge(Work::call_rcu);
  co_await srcu.platform.catch_up();
  // Any barrier that begins after this call will do for it.
  const GpSeq enough = srcu.seq.snap(srcu.barrier_seq);
  co_await srcu.barrier_mutex.lock();
  if (srcu.seq.done(srcu.barrier_seq, enough)) {
    srcu.platform.reached(Probe::srcu_barrier_shared);
  } else {
    srcu.barrier_seq = srcu.seq.start(srcu.barrier_seq);
    BarrierCountdown countdown(srcu.platform);
    co_await entrain_everywhere(srcu, countdown);
    co_await countdown.wait();
    srcu.barrier_seq = srcu.seq.end(srcu.barrier_seq);
  }
  srcu.barrier_mutex.unlock();
}

}  // namespace rcusim::srcu
