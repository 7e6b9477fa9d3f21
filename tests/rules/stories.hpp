// The order of the trace points in the kernel's functions, which each rule names.
#pragma once

#include "tests/rules/rule.hpp"

namespace rcusim::event::rules {

// rcu_gp_kthread(), rcu_gp_init(), rcu_gp_fqs_loop() and rcu_gp_cleanup().
struct KthreadStory : Story<KthreadStory, GracePeriod, GracePeriodInit, FutureGracePeriod, Fqs> {
  static inline const Grammar kthread{{".", "reqwait"},
                                      {"reqwait", "start"},
                                      {"start", "init"},
                                      {"init", "init", "fqswait"},
                                      {"fqswait", "fqsstart", "Cleanup", "CleanupMore"},
                                      {"fqsstart", "overload", "dti", "kick", "fqsend"},
                                      {"overload", "dti", "kick", "fqsend"},
                                      {"dti", "dti", "kick", "fqsend"},
                                      {"kick", "dti", "kick", "fqsend"},
                                      {"fqsend", "fqswait"},
                                      {"Cleanup", "Cleanup", "CleanupMore", "end"},
                                      {"CleanupMore", "Cleanup", "CleanupMore", "end"},
                                      {"end", "late request", "reqwait"},
                                      {"late request", "reqwait"}};
  struct Period {
    bool requested = false;
    bool more = false;
    int initialized = 0;
    int cleaned = 0;
    bool ended = false;
  };
  std::map<std::uint64_t, Period> periods;

  void see(const GracePeriod& e) {
    if (!in_tree()) return;
    step(kthread, realm, e.what);
    Period& period = periods[realm];
    if (e.what == "newreq") period.requested = true;
    if (e.what == "reqwait") expect(!period.more || period.requested, "CleanupMore is acted on");
    if (e.what == "start") expect(std::exchange(period, {}).requested, "a start was asked for");
    if (e.what == "end") {
      period.ended = true;
      expect(period.cleaned == period.initialized, "cleanup visits each node once");
    }
  }
  void see(const GracePeriodInit& /*e*/) {
    step(kthread, realm, "init");
    ++periods[realm].initialized;
  }
  void see(const FutureGracePeriod& e) {
    if (!in_tree()) return;
    // The root gets one more look, for a request that came after cleanup had passed it.
    const bool late = e.what == "CleanupMore" && periods[realm].ended;
    if (late) expect(!periods[realm].more, "the root is looked at again only if nobody asked");
    step(kthread, realm, late ? Tag("late request") : e.what);
    if (e.what == "Cleanup" || e.what == "CleanupMore") ++periods[realm].cleaned;
    if (e.what == "CleanupMore") periods[realm].more = true;
  }
  void see(const Fqs& e) { step(kthread, realm, e.what); }
};

// rcu_start_this_gp(), which runs with interrupts off and so is one CPU's story.
struct RequestStory : Story<RequestStory, FutureGracePeriod, GracePeriod> {
  static inline const Grammar request{
      {".", "Startleaf"},
      {"Startleaf", "Prestarted", "Startedleaf", "Startedleafroot", "Startedroot"},
      {"Prestarted", "Startleaf"},
      {"Startedleaf", "Startleaf"},
      {"Startedleafroot", "Startleaf"},
      {"Startedroot", "Startleaf"}};
  std::set<CpuId> at_root;

  void see(const FutureGracePeriod& e) {
    if (!in_tree()) return;
    step(request, of(cpu), e.what);
    if (e.what == "Startedroot") at_root.insert(cpu);
    if (e.what == "Startedroot" || e.what == "Startedleafroot") {
      expect(e.level == 0 && e.gp_seq % 4 == 0, "only an idle root passes a request on");
    }
    if (e.what == "Startedleaf") expect(e.gp_seq % 4 != 0, "only a busy node keeps a request");
  }
  void see(const GracePeriod& e) {
    if (at_root.erase(cpu) != 0) expect(e.what == "newreq", "Startedroot sets the kthread's flag");
  }
};

// synchronize_rcu_expedited(), sync_rcu_exp_select_cpus() and rcu_exp_wait_wake().
struct ExpeditedStory : Story<ExpeditedStory, ExpGracePeriod, ExpIpi> {
  static inline const Grammar worker{{".", "start"},
                                     {"start", "reset"},
                                     {"reset", "select"},
                                     {"select", "ipi", "selectofl", "startwait"},
                                     {"ipi", "ipi", "selectofl", "startwait"},
                                     {"selectofl", "ipi", "selectofl", "startwait"},
                                     {"startwait", "end"},
                                     {"end", "start"}};
  static inline const Grammar waker{{".", "end"}, {"end", "endwake"}, {"endwake", "end"}};
  std::set<std::uint64_t> interrupted;
  std::int64_t waiters = 0;

  void see(const ExpGracePeriod& e) {
    step(worker, realm, e.what);
    step(waker, realm, e.what);
    if (e.what == "reset") std::erase_if(interrupted, [&](auto key) { return key % 8 == realm; });
    if (e.what == "snap") ++waiters;
    if (e.what == "done") expect(--waiters >= 0, "a waiter finds its work done once");
  }
  void see(const ExpIpi& e) {
    step(worker, realm, "ipi");
    expect(e.target != cpu && interrupted.insert(of(e.target)).second, "one IPI for another CPU");
  }
  void finish(const Summary& /*summary*/) { expect(waiters == 0, "each waiter finds it done"); }
};

// rcu_barrier(), rcu_barrier_entrain() and rcu_barrier_callback().
struct BarrierStory : Story<BarrierStory, Barrier, CallbackQueued, Hotplug> {
  static inline const Grammar round{{".", "Inc1"}, {"Inc1", "Inc2"}, {"Inc2", "Inc1"}};
  struct Books {
    std::int64_t callers = 0;
    std::int64_t visits = 0;  ///< Of rcu_barrier_entrain(), that have yet to queue or give up.
    std::int64_t posted = 0;
    std::set<CpuId> looked_at;
  };
  std::map<std::uint64_t, Books> realms;
  bool hotplugs = false;

  void see(const Hotplug& /*e*/) { hotplugs = true; }
  void see(const Barrier& e) {
    step(round, realm, e.what);
    Books& books = realms[realm];
    if (e.what == "Begin") ++books.callers;
    if (e.what == "Inc1" || e.what == "EarlyExit") expect(--books.callers >= 0, "Begin is first");
    if (e.what == "Inc1") expect(e.done % 4 == 1, "a barrier starts its sequence number");
    if (e.what == "IRQ") ++books.visits;
    if (e.what == "IRQNQ") --books.visits;
    if (e.what == "CB" || e.what == "LastCB") {
      --books.posted;
      expect((e.what == "LastCB") == (e.cnt == 0), "the callback that reaches zero is the last");
    }
    if (e.target != no_cpu) expect(books.looked_at.insert(e.target).second, "one verdict a CPU");
    if (e.what != "Inc2") return;
    expect(books.visits == 0 && books.posted == 0 && e.cnt == 0, "all that were posted have run");
    const auto verdicts = std::ssize(std::exchange(books.looked_at, {}));
    if (!hotplugs) expect(verdicts == scenario->machine.cpus, "each CPU gets a verdict");
  }
  void see(const CallbackQueued& e) {
    if (!in_tree() || e.what != "barrier") return;
    --realms[realm].visits;
    ++realms[realm].posted;
  }
  void finish(const Summary& /*summary*/) {
    for (const auto& entry : realms) expect(entry.second.callers == 0, "each caller is served");
  }
};

// nocb_gp_wait(), nocb_gp_sleep(), rcu_nocb_try_bypass() and __call_rcu_nocb_wake().
struct OffloadStory : Story<OffloadStory, NocbWake, FutureGracePeriod> {
  static inline const Grammar sleeper{{".", "Sleep"}, {"Sleep", "EndSleep"}, {"EndSleep", "Sleep"}};
  // The callback that finds nothing pending is answered before the CPU does anything else.
  std::map<CpuId, Tag> unanswered;
  std::map<std::uint64_t, std::set<CpuId>> checked;
  std::int64_t waiting = 0;

  void see(const NocbWake& e) {
    step(sleeper, of(e.target), e.what);
    if (e.what == "Check") checked[realm].insert(e.target);
    if (e.what == "NeedWaitGP" || e.what == "Bypass" || e.what == "Lazy") {
      expect(checked[realm].contains(e.target), "rcuog checks a CPU before it judges it");
    }
    const bool polls = scenario->kernel.rcu_nocb_poll;
    if (e.what == "Poll" || e.what == "WakeNotPoll") expect(polls, "only a polling rcuog polls");
    if (e.what == "WakeEmpty" || e.what == "WakeEmptyIsDeferred" || e.what == "WakeLazy" ||
        e.what == "WakeOvfIsDeferred" || e.what == "WakeBypassIsDeferred") {
      expect(!polls, "nobody wakes a polling rcuog for a callback");
    }
    follow_first_callback(e.what);
  }
  void follow_first_callback(Tag what) {
    const auto found = unanswered.find(cpu);
    if (found != unanswered.end() && what != "DoWake") {
      const bool answers = found->second == "FirstBQ"
                               ? what == "FirstBQwake" || what == "FirstBQnoWake"
                               : what == "WakeEmpty" || what == "WakeEmptyIsDeferred" ||
                                     what == "WakeLazy" || what == "WakeNotPoll";
      expect(answers, "a first callback is followed by a decision about waking rcuog");
      unanswered.erase(found);
    }
    if (what == "FirstQ" || what == "FirstBQ" || what == "FirstBQwake") unanswered[cpu] = what;
  }
  void see(const FutureGracePeriod& e) {
    if (e.what == "StartWait") ++waiting;
    if (e.what == "EndWait") expect(--waiting >= 0, "EndWait follows StartWait");
  }
  void finish(const Summary& /*summary*/) {
    expect(waiting <= scenario->machine.cpus, "StartWait is followed by EndWait");
  }
};

// srcu_advance_state() and try_check_zero(). The sums of a spinning work item are left out.
struct SrcuStory : Story<SrcuStory, GracePeriod> {
  static inline const Grammar worker{{".", "start"},
                                     {"start", "scan1"},
                                     {"scan1", "rcu_wait", "busy", "drained"},
                                     {"scan2", "rcu_wait", "busy", "drained"},
                                     {"rcu_wait", "busy", "drained"},
                                     {"busy", "scan1", "scan2", "spin", "backoff"},
                                     {"spin", "drained", "backoff"},
                                     {"backoff", "scan1", "scan2"},
                                     {"drained", "flip", "end"},
                                     {"flip", "scan2"},
                                     {"end", "start"}};
  static inline const Grammar phases{
      {".", "start"}, {"start", "flip"}, {"flip", "end"}, {"end", "start"}};
  static inline const Grammar conversion{{".", "convert"}, {"convert", "big"}, {"big"}};

  void see(const GracePeriod& e) {
    if (flavor != Flavor::srcu) return;
    for (const Grammar* grammar : {&worker, &phases, &conversion}) step(*grammar, realm, e.what);
  }
};

// rcu_tasks_wait_gp(): the list of holdouts is made once, and only shrinks until it is empty.
struct TasksStory : Story<TasksStory, TasksGracePeriod> {
  static inline const Grammar kthread{{".", "start"},
                                      {"start", "scan"},
                                      {"scan", "scan", "old", "end"},
                                      {"old", "scan", "end"},
                                      {"end", "start"}};
  static inline const Grammar queues{{".", "spread"},
                                     {"spread", "collapse"},
                                     {"collapse", "spread", "collapsed"},
                                     {"collapsed", "spread"}};
  std::int64_t holdouts = 0;

  void see(const TasksGracePeriod& e) {
    step(kthread, 0, e.what);
    step(queues, 0, e.what);
    if (e.what == "start") holdouts = INT64_MAX;
    if (e.what == "scan") {
      expect(holdouts != 0 && e.holdouts <= holdouts, "holdouts only leave");
      holdouts = e.holdouts;
    }
    if (e.what == "end") expect(holdouts == 0, "it ends when none is left");
  }
};

// Classic RCU's rcu_start_batch(), rcu_check_quiescent_state() and cpu_quiet().
struct ClassicStory : Story<ClassicStory, ClassicBatch, GracePeriod> {
  static bool applies_to(const Scenario& run) { return run.kernel.rcu != Algorithm::tree; }
  static inline const Grammar batch{{".", "gp start"},  {"gp start", "start"},
                                    {"start", "quiet"}, {"quiet", "quiet", "end"},
                                    {"end", "gp end"},  {"gp end", "gp start"}};
  static inline const Grammar each_cpu{
      {".", "cpustart"}, {"cpustart", "cpustart", "cpuqs"}, {"cpuqs", "cpustart"}};
  std::int64_t waiting = 0;
  std::int64_t requested = -1;

  void see(const ClassicBatch& e) {
    step(batch, 0, e.what);
    if (e.what == "request") requested = std::max(requested, e.batch);
    if (e.what == "start") expect(e.batch <= requested, "a batch starts only on request");
    if (e.what == "start") waiting = e.waiting;
    if (e.what == "quiet") expect(e.waiting == --waiting, "each report clears one bit");
    if (e.what == "end") expect(waiting == 0, "the last report ends the batch");
  }
  void see(const GracePeriod& e) {
    if (e.what == "start") step(batch, 0, "gp start");
    if (e.what == "end") step(batch, 0, "gp end");
    step(each_cpu, cpu, e.what);
  }
};

}  // namespace rcusim::event::rules
