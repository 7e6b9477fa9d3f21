// Probes and events are two accounts of the same rare paths, so each checks the other.
#pragma once

#include "tests/rules/rule.hpp"

namespace rcusim::event::rules {

struct ProbeCounts
    : Rule<ProbeCounts, GracePeriod, FutureGracePeriod, Fqs, Dyntick, ExpFunnelLock, ExpGracePeriod,
           Boost, Barrier, NocbWake, Segcb, CallbackQueued, TasksGracePeriod, Stall> {
  std::map<std::uint64_t, std::int64_t> tags;
  std::int64_t flushed = 0;
  std::int64_t holdouts_seen = 0;
  bool first_look = false;

  template <class E>
  void see(const E& e) {
    ++tags[key(E::kind, e.what, flavor == Flavor::srcu)];
  }
  void see(const Segcb& e) {
    if (e.op != "flush") return;
    ++tags[key(Segcb::kind, e.op, false)];
    for (const SegmentMove& move : e.moves) flushed += move.count;
  }
  void see(const Stall& e) { tags[key(Stall::kind, "tree", false)] += e.what != "tasks" ? 1 : 0; }
  void see(const TasksGracePeriod& e) {
    see<TasksGracePeriod>(e);
    if (e.what == "start") first_look = true;
    if (e.what == "scan" && !std::exchange(first_look, false)) holdouts_seen += e.holdouts;
  }

  static std::uint64_t key(Tag kind, Tag what, bool in_srcu) {
    return 3 * kind.hash() + what.hash() + (in_srcu ? 1 : 0);
  }
  template <class E>
  std::int64_t count(Tag what, bool in_srcu = false) {
    return tags[key(E::kind, what, in_srcu)];
  }

  void finish(const Summary& summary) {
    auto probes = summary.probes;
    const auto agree = [&](const char* probe, std::int64_t events) {
      expect(probes[probe] == events, probe);
    };
    const auto cover = [&](const char* probe, std::int64_t events) {
      expect(probes[probe] >= events, probe);
    };
    agree("boosted", count<Boost>("boost"));
    agree("barrier_shared", count<Barrier>("EarlyExit"));
    agree("exp_shared", count<ExpFunnelLock>("wait"));
    agree("resched_ipi", count<Fqs>("kick"));
    agree("request_during_init", count<FutureGracePeriod>("Startedleafroot"));
    agree("overloaded_scan", count<GracePeriod>("overload"));
    agree("direct_wakeup", count<GracePeriod>("directwake") - probes["direct_wakeup_by_work"]);
    agree("special_bit", count<Dyntick>("Special"));
    agree("bypass_flush", count<Segcb>("flush"));
    agree("offload_refused", count<NocbWake>("ToggleRefused"));
    agree("kfree_batch", count<CallbackQueued>("rcu_work"));
    agree("stall_warning", count<Stall>("tree"));
    agree("tasks_holdout", holdouts_seen);
    agree("tasks_queues_spread", count<TasksGracePeriod>("spread"));
    agree("tasks_queues_collapsed", count<TasksGracePeriod>("collapsed"));
    agree("tasks_age_notice", count<TasksGracePeriod>("old"));
    agree("srcu_converted", count<GracePeriod>("big", true));
    agree("srcu_funnel_shared", count<FutureGracePeriod>("Prestarted", true));
    agree("offloaded", count<NocbWake>("Offload"));
    agree("deoffloaded", count<NocbWake>("Deoffload"));
    if (summary.callbacks.pending == 0) agree("bypass_used", flushed);
    cover("bypass_used", probes["lazy_queued"]);
    cover("lazy_queued", count<NocbWake>("WakeLazy"));
    cover("lazy_queued", probes["lazy_expired"]);
    cover("nocb_overflow", count<NocbWake>("WakeOvfIsDeferred"));
    cover("exp_ipi_raced_hotplug", count<ExpGracePeriod>("selectofl"));
    cover("srcu_retry", count<GracePeriod>("backoff", true) + count<GracePeriod>("spin", true));
    cover("srcu_lock_contended", count<GracePeriod>("convert", true));
  }
};

}  // namespace rcusim::event::rules
