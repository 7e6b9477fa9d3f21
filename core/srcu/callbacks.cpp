#include "core/srcu/callbacks.hpp"

namespace rcusim::srcu {

void schedule_callbacks(State& srcu, CpuQueue& queue, Jiffies delay) {
  if (delay == 0) {
    queue.invoker.queue(queue.cpu);
  } else if (!queue.delay.pending()) {
    srcu.platform.mod_timer(queue.delay, srcu.platform.jiffies() + delay);
  }
}

void advance_callbacks(State& srcu, const Locked<CpuQueue>& queue) {
  srcu.trace_moves(*queue, "advance", queue->callbacks.advance(srcu.current(), srcu.seq));
}

Routine<> invoke_callbacks(State& srcu, CpuQueue& its_queue) {
  Platform& platform = srcu.platform;
  auto queue = co_await lock(platform, its_queue);
  advance_callbacks(srcu, queue);
  CallbackQueue batch;
  srcu.trace_moves(*queue, "extract", queue->callbacks.extract_done(batch));
  queue.unlock();
  const std::uint32_t count = batch.size;
  if (count == 0) co_return;

  while (!batch.empty()) {
    Callback& callback = batch.pop();
    platform.disable_bh();
    srcu.emit(event::InvokeCallback{callback.id, tag_of(callback.kind)});
    if (callback.action != nullptr) callback.action->run();
    platform.callbacks().recycle(callback);
    platform.charge(Work::callback);
    co_await platform.catch_up();
    co_await platform.enable_bh();
  }

  // The batch stayed in the count, so a barrier may have put its callback behind it meanwhile.
  queue = co_await lock(platform, its_queue);
  queue->callbacks.retire(count, 0);
  const bool more = queue->callbacks.has_ready();
  queue.unlock();
  if (more) schedule_callbacks(srcu, its_queue, 0);
}

}  // namespace rcusim::srcu
