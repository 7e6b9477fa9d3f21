#include "core/srcu/srcu.hpp"

#include <utility>

#include "core/srcu/barrier.hpp"
#include "core/srcu/request.hpp"

namespace rcusim::srcu {
namespace {

bool may_expedite(const KernelConfig& config) {
  return !config.rcu_normal && !config.rcu_normal_after_boot;
}

}  // namespace

Srcu::Srcu(Platform& platform, Rcu& rcu, const KernelConfig& config, CpuCounts cpus, Tag name)
    : state_(std::make_unique<State>(platform, rcu, config, cpus, name)) {}

Srcu::~Srcu() = default;

const Tag& Srcu::name() const { return state_->name; }
FramePool& Srcu::frames() { return state_->frames(); }

Routine<Srcu::Reader> Srcu::read_lock(TaskRef task, bool fast) {
  return state_->counters.enter(fast ? ReaderKind::fast : ReaderKind::ordinary, task);
}

void Srcu::read_unlock(const Reader& reader) { state_->counters.leave(reader); }

Routine<> Srcu::call(CallbackAction* action) {
  const Request request{.kind = CallbackKind::call_rcu, .action = action};
  co_await request_grace_period(*state_, request);
}

// The kernel's __synchronize_srcu().
Routine<> Srcu::wait(bool expedited) {
  Completion ended(state_->platform);
  const Request request{.expedited = expedited, .kind = CallbackKind::wakeme, .action = &ended};
  co_await request_grace_period(*state_, request);
  co_await ended.wait();
}

Routine<> Srcu::synchronize() {
  if (state_->config.rcu_expedited) return synchronize_expedited();
  const bool alone = may_expedite(state_->config) && should_expedite(*state_);
  if (alone) state_->platform.reached(Probe::srcu_auto_expedited);
  return wait(alone);
}

Routine<> Srcu::synchronize_expedited() { return wait(may_expedite(state_->config)); }
Routine<> Srcu::barrier() { return wait_for_callbacks(*state_); }

GpSeq Srcu::get_state() { return state_->snapshot(); }

Routine<> Srcu::start_poll(std::function<void(GpSeq)> on_cookie) {
  const Request request{.on_cookie = std::move(on_cookie)};
  co_await request_grace_period(*state_, request);
}

bool Srcu::poll_state(GpSeq cookie) { return state_->seq.done(state_->current(), cookie); }

}  // namespace rcusim::srcu
