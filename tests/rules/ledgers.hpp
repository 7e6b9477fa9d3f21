// State that can be rebuilt from the events must agree with what later events say of it.
#pragma once

#include "tests/rules/rule.hpp"

namespace rcusim::event::rules {

// rcu_segcblist: callbacks are neither made nor lost by a move, and leave only to be invoked.
struct ListLedger : Rule<ListLedger, Segcb, CallbackQueued, InvokeCallback, BatchStart, BatchEnd> {
  static bool applies_to(const Scenario& /*run*/) { return true; }
  std::map<std::uint64_t, std::array<std::int64_t, 5>> lists;
  std::int64_t unlisted = 0;   ///< Queued, but in no segment yet.
  std::int64_t extracted = 0;  ///< And not invoked.
  std::int64_t in_batches = 0;
  std::int64_t open_batches = 0;

  bool has_segments(Tag what) const { return flavor != Flavor::tasks && what != "kfree_batched"; }

  void see(const Segcb& e) {
    auto& length = lists[of(e.owner)];
    for (const SegmentMove& move : e.moves) {
      length[static_cast<std::size_t>(move.from)] -= move.count;
      length[static_cast<std::size_t>(move.to)] += move.count;
      if (e.op == "enqueue" || e.op == "flush") unlisted -= move.count;
      if (e.op == "extract") extracted += move.count;
      if (e.op == "requeue") extracted -= move.count;
    }
    expect(std::equal(e.len.begin(), e.len.end(), length.begin()), "the moves give the lengths");
    expect(unlisted >= 0, "a callback is announced before it is listed");
  }
  void see(const CallbackQueued& e) { unlisted += has_segments(e.what) ? 1 : 0; }
  void see(const InvokeCallback& e) {
    if (!has_segments(e.what)) return;
    expect(--extracted >= 0, "a callback is extracted before it is invoked");
    if (in_tree() && scenario->kernel.rcu == Algorithm::tree) ++in_batches;
  }
  void see(const BatchStart& /*e*/) { ++open_batches; }
  void see(const BatchEnd& e) {
    in_batches -= e.callbacks_invoked;
    if (--open_batches == 0) expect(in_batches == 0, "a batch counts what it invoked");
    expect(open_batches >= 0, "a batch ends after it starts");
  }
  void finish(const Summary& summary) {
    expect(open_batches <= scenario->machine.cpus, "batches end");
    if (summary.callbacks.pending == 0) expect(unlisted == 0 && extracted == 0, "none is astray");
  }
};

// rcu_eqs_enter(), rcu_nmi_enter() and their exits: each takes up the nesting where the last left
// it.
struct NestingLedger : Rule<NestingLedger, Dyntick> {
  struct Cpu {
    bool in_task = false;
    std::int64_t handlers = 0;
    std::int64_t nmi_nesting = 0;
  };
  std::map<CpuId, Cpu> cpus;

  void see(const Dyntick& e) {
    Cpu& mine = cpus[cpu];
    if (e.what == "Start" || e.what == "End") {
      const bool enters = e.what == "End";
      expect(std::exchange(mine.in_task, enters) != enters && mine.handlers == 0,
             "a task enters and leaves by turns");
      expect(e.oldnesting == (enters ? 0 : 1), "a task's nesting is 0 or 1");
    } else if (e.what != "Special") {
      const bool enters = e.what == "Endirq" || e.what == "++=";
      if (mine.handlers != 0) expect(e.oldnesting == mine.nmi_nesting, "handlers nest");
      const bool outermost = (enters ? mine.handlers++ : --mine.handlers) == 0;
      expect((e.what == "Endirq" || e.what == "Startirq") == (outermost && !mine.in_task),
             "only the outermost handler from idle ends or starts an extended quiescent state");
      if (outermost && enters) expect((e.oldnesting != 0) == mine.in_task, "a task has a crowbar");
      mine.nmi_nesting = e.newnesting;
    }
  }
};

// rcu_gp_init() and rcu_report_qs_rnp(): each bit of a qsmask is cleared by one report.
struct MaskLedger : Rule<MaskLedger, GracePeriodInit, QuiescentStateReport, GracePeriod, Fqs> {
  std::map<std::tuple<std::uint64_t, int, CpuId>, Mask> masks;
  std::set<CpuId> found_idle;

  void see(const GracePeriodInit& e) {
    expect(std::exchange(masks[{realm, e.level, e.grplo}], e.qsmask.value) == 0, "it was clear");
  }
  void see(const QuiescentStateReport& e) {
    Mask& mask = masks[{realm, e.level, e.grplo}];
    expect((mask & e.mask.value) == e.mask.value, "a report clears bits that are set");
    mask &= ~e.mask.value;
    expect(mask == e.qsmask.value, "it leaves the others");
    if (flavor != Flavor::main) return;
    for (Mask rest = e.mask.value; rest != 0; rest &= rest - 1) {
      found_idle.erase(e.grplo + std::countr_zero(rest));
    }
  }
  void see(const Fqs& e) {
    if (e.what == "dti" && flavor == Flavor::main) found_idle.insert(e.target);
  }
  void see(const GracePeriod& e) {
    if (e.what == "fqsend")
      expect(found_idle.empty(), "a scan reports the CPUs that it finds idle");
  }
};

// __note_gp_changes(): a CPU hears of an end, then of a start, and of each once.
struct NoticeLedger : Rule<NoticeLedger, GracePeriod, Hotplug> {
  struct Cpu {
    std::optional<GpSeq> joined;
    bool inside = false;
    bool passed = false;
  };
  std::map<std::uint64_t, Cpu> cpus;
  std::int64_t repeats = 0;
  std::int64_t departures = 0;
  std::int64_t arrivals = 0;

  void see(const GracePeriod& e) {
    if (!in_tree()) return;
    if (e.what == "cpuofl" || e.what == "cpuofl-bgp") ++departures;
    if (e.what == "cpuonl") ++arrivals;
    Cpu& mine = cpus[of(cpu)];
    if (e.what == "cpuend") mine.inside = false;
    if (e.what == "cpustart") {
      expect(!mine.inside && mine.joined != e.gp_seq, "a CPU leaves one before it joins the next");
      mine = {e.gp_seq, e.gp_seq % 4 != 0, false};
    }
    if (e.what == "cpuqs" && std::exchange(mine.passed, true)) ++repeats;
  }
  void see(const Hotplug& e) {
    if (e.what != "arriving") return;
    std::erase_if(cpus,
                  [&](const auto& entry) { return entry.first / 8 == std::uint64_t(e.target); });
  }
  void finish(const Summary& summary) {
    const auto stale = summary.probes.find("stale_report");
    expect(repeats <= (stale != summary.probes.end() ? stale->second : 0),
           "only a stale report makes a CPU look for a second quiescent state");
    expect(arrivals >= summary.hotplug.online, "RCU prepares each CPU that comes");
    if (scenario->kernel.hotplug != HotplugStyle::buffered) return;
    expect(departures >= summary.hotplug.offline, "each CPU that goes says so");
  }
};

// rcu_note_context_switch(), rcu_preempt_deferred_qs_irqrestore() and rcu_boost().
struct ReaderLedger : Rule<ReaderLedger, PreemptTask, UnlockPreemptedTask, BlockingTask, Boost> {
  std::set<std::int32_t> blocked;
  std::set<std::int32_t> boosted;

  void see(const PreemptTask& e) { expect(blocked.insert(e.task.pid).second, "it is listed once"); }
  void see(const UnlockPreemptedTask& e) {
    expect(blocked.erase(e.task.pid) == 1, "it was listed");
  }
  void see(const BlockingTask& e) {
    if (in_tree()) expect(blocked.contains(e.task.pid), "only a listed reader is waited for");
  }
  void see(const Boost& e) {
    if (e.what == "deboost") return expect(boosted.erase(e.task.pid) == 1, "it was boosted");
    expect(scenario->kernel.boost && blocked.contains(e.task.pid), "a listed reader is boosted");
    expect(boosted.insert(e.task.pid).second, "it is boosted once");
  }
};

// The kernel's lockdep assertions: these steps are taken under an rcu_node's lock.
struct LockLedger : Rule<LockLedger, Lock, GracePeriod, FutureGracePeriod> {
  std::map<CpuId, Lock> last_taken;
  std::map<std::uint64_t, std::int64_t> root_locks_at_last_wait;
  std::int64_t root_locks = 0;

  bool holds(int level, CpuId grplo) {
    const auto found = last_taken.find(cpu);
    return found != last_taken.end() && found->second.level == level &&
           found->second.grplo == grplo;
  }

  void see(const Lock& e) {
    if (flavor == Flavor::srcu) return;
    last_taken[cpu] = e;
    if (e.level == 0) ++root_locks;
  }
  void see(const GracePeriod& e) {
    if (!in_tree()) return;
    if (e.what == "start" || e.what == "end")
      expect(holds(0, 0), "gp_seq is under the root's lock");
    if (e.what == "fqswait") root_locks_at_last_wait[realm] = root_locks;
    if (e.what == "end") {
      expect(root_locks >= root_locks_at_last_wait[realm] + 3, "cleanup locks the root thrice");
    }
  }
  void see(const FutureGracePeriod& e) {
    if (in_tree() && e.what == "Startedroot") expect(holds(0, 0), "gp_flags is under it too");
  }
};

}  // namespace rcusim::event::rules
