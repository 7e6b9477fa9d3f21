#include "core/tree/grace_period.hpp"

#include "core/platform/kthreads.hpp"
#include "core/tree/direct_wakeup.hpp"
#include "core/tree/forcing.hpp"
#include "core/tree/hotplug.hpp"
#include "core/tree/notice.hpp"
#include "core/tree/offload.hpp"
#include "core/tree/overload.hpp"
#include "core/tree/polling.hpp"
#include "core/tree/preempt.hpp"
#include "core/tree/report.hpp"
#include "core/tree/request.hpp"
#include "core/tree/stall.hpp"
#include "core/tree/strict.hpp"

namespace rcusim::tree {
namespace {

// The kernel's rcu_gp_slow(), for the gp_*_delay parameters. Only a few grace periods are slowed,
// so that the average stays the same whatever the delay and the size of the tree.
Routine<> slow_down(State& rcu, Jiffies delay) {
  if (delay <= 0 || rcu.seq.counter(rcu.gp_seq) % (rcu.nodes.size() * 3 * delay) != 0) return {};
  return rcu.platform.sleep(delay);
}

void set_gp_seq(State& rcu, GpSeq value) {
  if ((value < 0) != (rcu.gp_seq < 0)) rcu.reached(Probe::sequence_wrapped);
  rcu.platform.write(rcu.gp_seq_line);
  rcu.fenced_store(rcu.gp_seq, value);
}

// The global gp_seq shows the start before any node does. Otherwise a callback queued after some
// CPU had reported could still be matched with this grace period.
Routine<> begin(State& rcu) {
  const NodeGuard root = co_await rcu.lock(rcu.root());
  rcu.gp_flags = {};
  rcu.require(!rcu.gp_in_progress(), "a grace period started inside another");
  arm_stall_check(rcu);
  admit_direct_waiters(rcu, root);
  set_gp_seq(rcu, rcu.seq.start(rcu.gp_seq));
  rcu.trace(rcu.gp_seq, "start");
  if (rcu.behaviour.polled_sequence) begin_polled_period(rcu, root, PolledSequence::normal);
}

// Initialization reports for CPUs that left since the hotplug pass, and for a leaf without CPUs
// whose last reader ended since then. Nobody else would, and the grace period would never end.
Routine<> report_for_the_absent(State& rcu, NodeGuard leaf) {
  Mask gone = leaf->qsmask & ~leaf->qsmaskinitnext;
  if (gone != 0) rcu.reached(Probe::offline_during_init);
  if (rcu.injected(Bug::offline_unreported)) gone = 0;
  if (leaf->wait_blkd_tasks && leaf->quiet()) rcu.reached(Probe::empty_leaf_quiet_at_init);
  if (gone == 0 && (!leaf->wait_blkd_tasks || rcu.injected(Bug::mid_init_resume))) return {};
  const GpSeq seq = leaf->gp_seq;
  return report_qs_rnp(rcu, std::move(leaf), gone, seq);
}

Routine<> init_node(State& rcu, NodeGuard node, GpSeq seq) {
  rcu.require(node->quiet(), "a node was still waiting when the next grace period began");
  wait_for_blocked_readers(rcu, *node);
  node->begin(seq, rcu.injected(Bug::init_zero_qsmask) ? 0 : node->qsmaskinit);
  if (CpuData& rdp = rcu.this_cpu(); rdp.mynode == &*node)
    co_await note_gp_changes_locked(rcu, rdp);
  node->boost_time = rcu.jiffies() + rcu.tuning.boost_delay;
  const NodeShape& at = node->shape;
  rcu.emit(event::GracePeriodInit{seq, at.level, at.grplo, at.grphi, {node->qsmask}});
  if (at.level == rcu.geometry.levels() - 1) co_await report_for_the_absent(rcu, std::move(node));
}

// The kernel's rcu_gp_init(). Parents are initialized before their children. Otherwise a report
// could climb to a node that is not ready for it, and be lost.
Routine<> initialize(State& rcu) {
  rcu.gp_activity = rcu.jiffies();
  co_await begin(rcu);
  rcu.gp_state = GpState::onoff;
  if (rcu.onofflock != nullptr) {
    co_await rcu.onofflock->lock();
  } else {
    co_await apply_buffered_hotplug(rcu);
  }
  co_await slow_down(rcu, rcu.config.gp_preinit_delay);

  rcu.gp_state = GpState::init;
  for (Node& next : rcu.nodes) {
    if (rcu.injected(Bug::merged_cleanup_init) && next.gp_seq == rcu.gp_seq) continue;
    co_await slow_down(rcu, rcu.config.gp_init_delay);
    NodeGuard node = co_await rcu.lock(next);
    co_await init_node(rcu, std::move(node), rcu.gp_seq);
    co_await gp_kthread_breathes(rcu);
  }
  if (rcu.onofflock != nullptr) rcu.onofflock->unlock();
  if (rcu.tuning.strict) run_core_everywhere(rcu);
}

// The kernel's rcu_future_gp_cleanup(). Requests that stopped at this node are collected here.
bool wants_another(State& rcu, Node& node) {
  const bool more = rcu.seq.before(node.gp_seq, node.gp_seq_needed);
  if (!more) node.gp_seq_needed = node.gp_seq;  // Or it would look like the future after a wrap.
  trace_request(rcu, node, node.gp_seq, more ? Tag("CleanupMore") : Tag("Cleanup"));
  return more;
}

// The root is read again under its lock. Otherwise a request that reached it after cleanup had
// passed would wait for a grace period that nobody starts.
Routine<> finish(State& rcu, bool more) {
  const NodeGuard root = co_await rcu.lock(rcu.root());
  rcu.trace(rcu.gp_seq, "end");
  set_gp_seq(rcu, rcu.seq.end(rcu.gp_seq));
  rcu.gp_state = GpState::idle;
  if (!more && rcu.seq.before(root->gp_seq, root->gp_seq_needed)) {
    trace_request(rcu, *root, root->gp_seq_needed, "CleanupMore");
    more = true;
  }
  bool requested = false;
  if (CpuData& rdp = rcu.this_cpu(); rdp.nocb == nullptr) {
    requested = co_await accelerate_cbs(rcu, *root, rdp);
  }
  if (more && !requested) {
    rcu.gp_flags.init = true;
    rcu.trace(rcu.gp_seq, "newreq");
  }
  rcu.gp_flags.fqs = false;
}

// The kernel's rcu_gp_cleanup(). Every node learns of the end before any can learn of the next
// start. Otherwise a callback could be matched with a grace period that had already begun
// elsewhere.
Routine<> clean_up(State& rcu) {
  rcu.gp_activity = rcu.jiffies();
  {
    // Orders everything that was reported to the root before the ends announced below.
    const NodeGuard root = co_await rcu.lock(rcu.root());
    if (rcu.behaviour.polled_sequence) end_polled_period(rcu, root, PolledSequence::normal);
  }
  const GpSeq ended = rcu.seq.end(rcu.gp_seq);
  const bool merged = rcu.injected(Bug::merged_cleanup_init) &&
                      rcu.seq.before(ended, rcu.leaves.front().gp_seq_needed);
  bool more = false;
  for (Node& next : rcu.nodes) {
    NodeGuard node = co_await rcu.lock(next);
    rcu.require(node->quiet(), "a grace period ended while a node was still waiting");
    node->gp_seq = ended;
    if (CpuData& rdp = rcu.this_cpu(); rdp.mynode == &next) {
      const bool requested = co_await note_gp_changes_locked(rcu, rdp);
      more = more || requested;
    }
    more = wants_another(rcu, next) || more;
    clear_old_overload_marks(rcu, node);
    if (merged) co_await init_node(rcu, std::exchange(node, NodeGuard()), rcu.seq.start(ended));
    node.unlock();
    wake_nocb_gp_waiters(rcu, next);
    co_await gp_kthread_breathes(rcu);
    co_await slow_down(rcu, rcu.config.gp_cleanup_delay);
  }
  co_await finish(rcu, more);
  wake_direct_waiters(rcu);
  if (rcu.tuning.strict) run_core_everywhere(rcu);
}

// The kernel's rcu_gp_kthread().
Routine<> gp_kthread(State& rcu) {
  for (;;) {
    rcu.trace(rcu.gp_seq, "reqwait");
    rcu.gp_state = GpState::wait_gps;
    while (!rcu.gp_flags.init) co_await rcu.platform.sleep(forever);
    rcu.gp_state = GpState::done_gps;
    co_await initialize(rcu);
    co_await force_until_quiet(rcu);
    rcu.gp_state = GpState::cleanup;
    co_await clean_up(rcu);
    rcu.gp_state = GpState::cleaned;
  }
}

}  // namespace

void start_gp_kthread(State& rcu) {
  const KthreadSpec spec =
      unbound_kthread(rcu.config, std::string(rcu.name()), rcu.tuning.kthread_prio);
  rcu.gp_kthread = &rcu.platform.start_kthread(spec, [&rcu] { return gp_kthread(rcu); });
}

}  // namespace rcusim::tree
