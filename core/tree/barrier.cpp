#include "core/tree/barrier.hpp"

#include "core/tree/offload.hpp"

namespace rcusim::tree {
namespace {

using BarrierGuard = Locked<BareLock>;

void trace_barrier(State& rcu, Tag what, CpuId target = no_cpu) {
  rcu.emit(event::Barrier{what, target, rcu.barrier_cpu_count, rcu.barrier_sequence});
}

}  // namespace

// One barrier in progress. It is the action of all its callbacks.
class BarrierRound final : public CallbackAction {
 public:
  explicit BarrierRound(State& rcu) : rcu_(rcu), all_ran_(rcu.platform), served_(rcu.cpus.size()) {}

  FramePool& frames() { return rcu_.frames(); }

  Routine<> post_and_wait() {
    // The extra count keeps early callbacks from reaching zero while others are being posted.
    const bool beside_hotplug = barrier_allows_hotplug(rcu_);
    const std::int64_t extra = beside_hotplug ? 2 : 1;
    rcu_.barrier_cpu_count = extra;
    if (beside_hotplug) {
      co_await post_beside_hotplug();
    } else {
      co_await post_without_hotplug();
    }
    if (count_down(extra)) all_ran_.complete();
    co_await all_ran_.wait();
  }

  void run() override {
    const bool last = count_down(1);
    trace_barrier(rcu_, last ? Tag("LastCB") : Tag("CB"));
    if (last) all_ran_.complete();
  }

  /// Whoever comes first, the barrier, its IPI or the adopter of the list, serves a CPU once.
  Routine<> serve(const BarrierGuard& /*held*/, CpuData& rdp) {
    if (has_served(rdp)) return {};
    served_[rdp.cpu] = true;
    return entrain(rdp);
  }
  bool has_served(const CpuData& rdp) const { return served_[rdp.cpu]; }

  /// Ends the wait for an IPI to `cpu`: it was handled, or it never will be.
  void conclude_ipi(CpuId cpu, bool handled) {
    if (ipi_ == nullptr || ipi_->target != cpu) return;
    ipi_->handled = handled;
    std::exchange(ipi_, nullptr)->concluded.complete();
  }

 private:
  struct Ipi {
    CpuId target = 0;
    Completion concluded;
    bool handled = false;
  };

  bool count_down(std::int64_t by) {
    rcu_.platform.order(Order::full, &rcu_.barrier_cpu_count);
    rcu_.barrier_cpu_count -= by;
    return rcu_.barrier_cpu_count == 0;
  }

  Routine<> post_without_hotplug() {
    co_await rcu_.platform.lock_hotplug();
    for (CpuData& rdp : rcu_.cpus) {
      rcu_.platform.read_data_of(rdp.cpu);
      co_await rcu_.platform.catch_up();
      const bool online = rcu_.platform.cpu_online(rdp.cpu);
      if (!online && (rdp.nocb == nullptr || skips_offline_cpus())) continue;
      if (rdp.cblist.qlen() == 0) {
        trace_barrier(rcu_, online ? Tag("OnlineNQ") : Tag("OfflineNoCBNoQ"), rdp.cpu);
      } else if (online) {
        trace_barrier(rcu_, "OnlineQ", rdp.cpu);
        co_await interrupt(rdp);
      } else {
        // An offline CPU takes no IPI, but its offloaded list can be reached from here.
        trace_barrier(rcu_, "OfflineNoCBQ", rdp.cpu);
        rcu_.reached(Probe::barrier_offline_nocb);
        co_await entrain(rdp);
      }
    }
    rcu_.platform.unlock_hotplug();
  }

  Routine<> post_beside_hotplug() {
    {
      const BarrierGuard held = co_await rcu_.lock(rcu_.barrier_lock);
      rcu_.barrier_round = this;
    }
    for (CpuData& rdp : rcu_.cpus) {
      while (!has_served(rdp)) {
        const bool settled = co_await try_to_post(rdp);
        if (settled) break;
        rcu_.reached(Probe::barrier_ipi_retried);
        co_await rcu_.platform.sleep(1);
      }
    }
    // Taking the lock also waits for an adopter that is still at work for this round.
    const BarrierGuard held = co_await rcu_.lock(rcu_.barrier_lock);
    rcu_.barrier_round = nullptr;
  }

  // Fails for a CPU that is half offline: RCU still counts it, but it takes no IPI.
  Routine<bool> try_to_post(CpuData& rdp) {
    BarrierGuard held = co_await rcu_.lock(rcu_.barrier_lock);
    rcu_.platform.read_data_of(rdp.cpu);
    const bool online = (rdp.mynode->qsmaskinitnext & rdp.grpmask()) != 0;
    if (rdp.cblist.qlen() == 0 || (!online && rdp.nocb != nullptr && skips_offline_cpus())) {
      served_[rdp.cpu] = true;
      trace_barrier(rcu_, "NQ", rdp.cpu);
      co_return true;
    }
    if (!online) {
      if (rdp.nocb != nullptr) rcu_.reached(Probe::barrier_offline_nocb);
      co_await serve(held, rdp);
      trace_barrier(rcu_, "OfflineNoCBQ", rdp.cpu);
      co_return true;
    }
    held.unlock();
    const bool handled = co_await interrupt(rdp);
    if (handled) trace_barrier(rcu_, "OnlineQ", rdp.cpu);
    co_return handled;
  }

  bool skips_offline_cpus() const { return rcu_.injected(Bug::barrier_skips_offline_nocb); }

  // Only its own CPU may touch a list that is not offloaded. Yields false if that is offline.
  Routine<bool> interrupt(CpuData& rdp) {
    const Job handler = [this, &rcu = rcu_, &rdp] {
      return barrier_allows_hotplug(rcu) ? serve_current_round(rcu, rdp) : entrain_and_answer(rdp);
    };
    if (rdp.cpu == rcu_.platform.here().id) {
      const IrqsOff irqs_off(rcu_.platform);
      co_await handler();
      co_return true;
    }
    Ipi ipi{rdp.cpu, Completion(rcu_.platform)};
    if (!rcu_.platform.send_ipi(rdp.cpu, handler)) co_return false;
    ipi_ = &ipi;
    co_await ipi.concluded.wait();
    co_return ipi.handled;
  }

  // The kernel's rcu_barrier_func().
  Routine<> entrain_and_answer(CpuData& rdp) {
    co_await entrain(rdp);
    conclude_ipi(rdp.cpu, true);
  }

  // The kernel's rcu_barrier_handler(). An IPI that was given up for lost may still arrive, after
  // its round.
  static Routine<> serve_current_round(State& rcu, CpuData& rdp) {
    const BarrierGuard held = co_await rcu.lock(rcu.barrier_lock);
    if (rcu.barrier_round == nullptr) co_return;
    co_await rcu.barrier_round->serve(held, rdp);
    rcu.barrier_round->conclude_ipi(rdp.cpu, true);
  }

  // The kernel's rcu_barrier_entrain(). Lazy callbacks have woken nobody, so the barrier must.
  Routine<> entrain(CpuData& rdp) {
    const IrqsOff irqs_off(rcu_.platform);
    trace_barrier(rcu_, "IRQ");
    NocbGuard list = co_await rcu_.lock_list(rdp);
    const bool had_pending = rdp.cblist.has_pending();
    if (list && list->only_lazy_in_bypass()) rcu_.reached(Probe::lazy_hurried);
    if (list) flush_bypass(rcu_, rdp);
    if (rdp.cblist.qlen() == 0) {
      trace_barrier(rcu_, "IRQNQ");
      co_return;
    }
    ++rcu_.barrier_cpu_count;
    Callback& callback = rcu_.platform.callbacks().make(CallbackKind::barrier, this);
    const SegmentMoves moves = rdp.cblist.entrain(callback);
    trace_queued(rcu_.platform, rcu_.flavor, rdp.cpu, rdp.cblist, callback);
    rcu_.trace(rdp, "enqueue", moves);
    if (rcu_.behaviour.lazy_callbacks && !had_pending && rdp.cblist.has_pending()) {
      co_await wake_nocb_gp(rcu_, std::move(list), false);
    }
  }

  State& rcu_;
  Completion all_ran_;
  std::vector<bool> served_;
  Ipi* ipi_ = nullptr;
};

Routine<> barrier(State& rcu) {
  const GpSeq wanted = rcu.fenced_snap(rcu.barrier_sequence);
  rcu.emit(event::Barrier{"Begin", no_cpu, rcu.barrier_cpu_count, wanted});
  rcu.platform.charge(Work::call_rcu);
  co_await rcu.platform.catch_up();
  co_await rcu.barrier_mutex.lock();
  if (rcu.fenced_done(rcu.barrier_sequence, wanted)) {
    // A whole barrier began and ended while this one waited for the mutex.
    rcu.reached(Probe::barrier_shared);
    trace_barrier(rcu, "EarlyExit");
  } else {
    rcu.fenced_store(rcu.barrier_sequence, rcu.seq.start(rcu.barrier_sequence));
    trace_barrier(rcu, "Inc1");
    BarrierRound round(rcu);
    co_await round.post_and_wait();
    trace_barrier(rcu, "Inc2");
    rcu.fenced_store(rcu.barrier_sequence, rcu.seq.end(rcu.barrier_sequence));
  }
  rcu.barrier_mutex.unlock();
}

Routine<BarrierGuard> settle_barrier_for_dead_cpu(State& rcu, CpuData& dead) {
  if (!barrier_allows_hotplug(rcu)) co_return BarrierGuard();
  if (rcu.barrier_round != nullptr) rcu.barrier_round->conclude_ipi(dead.cpu, false);
  if (dead.nocb != nullptr) co_return BarrierGuard();
  BarrierGuard held = co_await rcu.lock(rcu.barrier_lock);
  BarrierRound* const round = rcu.barrier_round;
  if (round != nullptr && !dead.cblist.empty() && !round->has_served(dead)) {
    rcu.reached(Probe::barrier_migrated);
    co_await round->serve(held, dead);
  }
  co_return held;
}

}  // namespace rcusim::tree
