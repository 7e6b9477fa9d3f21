#include "core/tree/barrier.hpp"

#include "core/tree/offload.hpp"

namespace rcusim::tree {
namespace {

void trace_barrier(State& rcu, Tag what, CpuId target = no_cpu) {
  rcu.emit(event::Barrier{what, target, rcu.barrier_cpu_count, rcu.barrier_sequence});
}

// One barrier in progress. It is the action of all its callbacks.
class BarrierRound final : public CallbackAction {
 public:
  explicit BarrierRound(State& rcu) : rcu_(rcu), all_ran_(rcu.platform) {}

  FramePool& frames() { return rcu_.frames(); }

  Routine<> post_and_wait() {
    // The extra count keeps early callbacks from reaching zero while others are being posted.
    rcu_.barrier_cpu_count = 1;
    co_await rcu_.platform.lock_hotplug();
    for (CpuData& rdp : rcu_.cpus) {
      rcu_.platform.read_data_of(rdp.cpu);
      co_await rcu_.platform.catch_up();
      co_await post(rdp);
    }
    rcu_.platform.unlock_hotplug();
    if (count_down()) all_ran_.complete();
    co_await all_ran_.wait();
  }

  void run() override {
    const bool last = count_down();
    trace_barrier(rcu_, last ? Tag("LastCB") : Tag("CB"));
    if (last) all_ran_.complete();
  }

 private:
  bool count_down() {
    rcu_.platform.order(Order::full, &rcu_.barrier_cpu_count);
    return --rcu_.barrier_cpu_count == 0;
  }

  Routine<> post(CpuData& rdp) {
    const bool online = rcu_.platform.cpu_online(rdp.cpu);
    if (!online && (rdp.nocb == nullptr || rcu_.injected(Bug::barrier_skips_offline_nocb))) {
      return {};
    }
    if (rdp.cblist.qlen() == 0) {
      trace_barrier(rcu_, online ? Tag("OnlineNQ") : Tag("OfflineNoCBNoQ"), rdp.cpu);
      return {};
    }
    trace_barrier(rcu_, online ? Tag("OnlineQ") : Tag("OfflineNoCBQ"), rdp.cpu);
    if (!online) rcu_.reached(Probe::barrier_offline_nocb);
    // An offline CPU takes no IPI, but its offloaded list can be reached from here.
    if (!online || rdp.cpu == rcu_.platform.here().id) return entrain(rdp, nullptr);
    return entrain_by_ipi(rdp);
  }

  Routine<> entrain_by_ipi(CpuData& rdp) {
    Completion handled(rcu_.platform);
    rcu_.platform.send_ipi(rdp.cpu, [this, &rdp, &handled] { return entrain(rdp, &handled); });
    co_await handled.wait();
  }

  Routine<> entrain(CpuData& rdp, Completion* handled) {
    const IrqsOff irqs_off(rcu_.platform);
    trace_barrier(rcu_, "IRQ");
    const NocbGuard list = co_await rcu_.lock_list(rdp);
    if (list) flush_bypass(rcu_, rdp);
    if (rdp.cblist.qlen() == 0) {
      trace_barrier(rcu_, "IRQNQ");
    } else {
      ++rcu_.barrier_cpu_count;
      Callback& callback = rcu_.platform.callbacks().make(CallbackKind::barrier, this);
      const SegmentMoves moves = rdp.cblist.entrain(callback);
      trace_queued(rcu_.platform, rcu_.flavor, rdp.cpu, rdp.cblist, callback);
      rcu_.trace(rdp, "enqueue", moves);
    }
    if (handled != nullptr) handled->complete();
  }

  State& rcu_;
  Completion all_ran_;
};

}  // namespace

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

}  // namespace rcusim::tree
