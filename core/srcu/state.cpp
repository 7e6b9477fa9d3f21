#include "core/srcu/state.hpp"

#include "core/srcu/callbacks.hpp"
#include "core/srcu/grace_period.hpp"

namespace rcusim::srcu {

CpuQueue::CpuQueue(State& srcu, CpuId its_cpu)
    : cpu(its_cpu),
      invoker(srcu.platform, [&srcu, this] { return invoke_callbacks(srcu, *this); }) {
  delay.job = [this] {
    invoker.queue(cpu);
    return Routine<>();
  };
}

State::State(Platform& on, Rcu& tree_rcu, const KernelConfig& kernel, CpuCounts counts,
             Tag its_name)
    : platform(on),
      rcu(tree_rcu),
      config(kernel),
      behaviour(behaviours_of(kernel)),
      cpus(counts),
      name(its_name),
      seq(counts.word_bits),
      geometry(counts.possible, kernel.fanout, kernel.fanout_leaf, kernel.fanout_exact),
      counters(on, counts.possible),
      pacing(kernel, behaviour.srcu_backoff),
      sizing(kernel, behaviour.srcu_small_form, counts.possible),
      worker(on, [this] { return process(*this); }),
      barrier_mutex(on) {
  usage.gp_seq = usage.gp_seq_needed = usage.gp_seq_needed_exp = kernel.initial_gp_seq;
  if (sizing.has_tree()) make_nodes();
}

void State::make_nodes() {
  nodes.resize(geometry.nodes());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    nodes[i].shape = geometry.node(i);
    if (const auto parent = geometry.parent(i)) nodes[i].parent = &nodes[*parent];
    nodes[i].gp_seq_needed_exp = usage.gp_seq & ~SeqMath::state_mask;
  }
}

GpSeq State::snapshot() {
  platform.order(Order::release, &usage.gp_seq);
  return seq.snap(usage.gp_seq);
}

GpSeq State::current() {
  platform.order(Order::acquire, &usage.gp_seq);
  return usage.gp_seq;
}

void State::trace_if_expedited() {
  if (phase() == Phase::idle || !expedited() || narration.expedited) return;
  narration.expedited = true;
  trace(event::srcu::expedite);
}

void State::trace_moves(const CpuQueue& queue, Tag op, const SegmentMoves& moves) {
  if (moves.empty()) return;
  emit(event::Segcb{queue.cpu, op, moves, queue.callbacks.lengths(), queue.callbacks.gp_seq()});
}

void State::trace_queued(const CpuQueue& queue, const Callback& callback) {
  emit(event::CallbackQueued{callback.id, tag_of(callback.kind), queue.cpu, 0,
                             queue.callbacks.qlen()});
}

}  // namespace rcusim::srcu
