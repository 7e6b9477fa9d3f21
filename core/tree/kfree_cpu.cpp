#include "core/tree/kfree_cpu.hpp"

#include <algorithm>

#include "core/platform/kthreads.hpp"
#include "core/tree/barrier.hpp"
#include "core/tree/callbacks.hpp"

namespace rcusim::tree {
namespace {

std::int64_t stock_of_pages(const State& rcu) {
  if (!rcu.behaviour.kfree_pages || !rcu.behaviour.kfree_page_cache) return 0;
  return rcu.config.rcu_min_cached_objs.value_or(5);
}

}  // namespace

KfreeCpu::Batch::Batch(KfreeCpu& owner)
    : work(owner.rcu_.platform, [&owner, this] { return owner.free_batch(*this); }) {}

void KfreeCpu::Batch::run() {
  awaits_gp = false;
  work.queue();
}

// A run starts long after boot, when earlier calls have filled the stock of pages.
KfreeCpu::KfreeCpu(State& rcu, CpuId cpu, std::int64_t page_capacity, bool shrunk)
    : rcu_(rcu),
      cpu_(cpu),
      page_capacity_(page_capacity),
      stock_of_pages_(stock_of_pages(rcu)),
      store_{.spare_pages = stock_of_pages_},
      batches_{Batch(*this), Batch(*this)},
      monitor_(rcu.platform, [this] { return drain(); }),
      draining_(rcu.platform),
      refill_(rcu.platform, [this] { return refill_pages(); }) {
  if (shrunk) give_up_pages(store_);
  if (!rcu.behaviour.kfree_unbound_work) return;
  const KthreadSpec worker = unbound_kthread(rcu.config, "kworker/u0");
  monitor_.assign_to(worker);
  for (Batch& batch : batches_) batch.work.assign_to(worker);
}

// Later kernels take pages only from the stock, since the caller may hold the allocator's locks.
KfreePage* KfreeCpu::page_with_room(const Guard& store) {
  std::list<KfreePage>& pages = store->waiting.pages;
  if (!pages.empty() && pages.back().objects.size < page_capacity_) return &pages.back();
  if (!rcu_.behaviour.kfree_pages) return nullptr;
  if (rcu_.behaviour.kfree_page_cache) {
    if (store->spare_pages == 0) return nullptr;
    --store->spare_pages;
  }
  return &pages.emplace_back();
}

Routine<> KfreeCpu::add(CallbackAction* action) {
  const Guard store = co_await rcu_.lock(store_);
  KfreePile& waiting = store->waiting;
  Callback& object = rcu_.platform.callbacks().make(CallbackKind::kfree_batched, action);
  ++waiting.count;
  rcu_.emit(event::CallbackQueued{object.id, tag_of(object.kind), cpu_, 0, waiting.count});
  if (KfreePage* const page = page_with_room(store)) {
    page->objects.push(object);
    if (rcu_.behaviour.kfree_polled_drain) page->cookie = get_state_full(rcu_);
    if (page->objects.size == page_capacity_) rcu_.reached(Probe::kfree_page_full);
  } else {
    if (rcu_.behaviour.kfree_pages) rcu_.reached(Probe::kfree_no_page);
    waiting.unpaged.push(object);
    if (rcu_.behaviour.kfree_polled_drain) waiting.unpaged_cookie = get_state(rcu_);
    ask_for_pages();
  }
  schedule_drain(store);
}

// After the shrinker has taken the pages, the first refill is late and small.
void KfreeCpu::ask_for_pages() {
  if (stock_of_pages_ == 0 || refill_.running()) return;
  const std::int64_t msec = std::clamp<std::int64_t>(
      rcu_.config.rcu_delay_page_cache_fill_msec.value_or(5000), 0, 100'000);
  refill_.queue_after(memory_is_short_ ? (msec * rcu_.config.hz + 999) / 1000 : 0);
}

// The kernel's fill_page_cache_func().
Routine<> KfreeCpu::refill_pages() {
  const Guard store = co_await rcu_.lock(store_);
  const bool sparing = std::exchange(memory_is_short_, false);
  store->spare_pages = std::max(store->spare_pages, sparing ? 1 : stock_of_pages_);
}

// A drain that is already set is only ever brought forward.
void KfreeCpu::schedule_drain(const Guard& store) {
  const std::int64_t hz = rcu_.config.hz;
  Jiffies delay = hz / 50;
  if (rcu_.behaviour.kfree_slow_drain) delay = store->waiting.count >= page_capacity_ ? 1 : 5 * hz;
  const Jiffies due = rcu_.jiffies() + delay;
  const bool sooner = monitor_.due().has_value() && due < monitor_due_;
  if (monitor_.pending() && !sooner) return;
  monitor_due_ = due;
  monitor_.requeue_after(delay);
}

// Grace periods that others asked for have often passed meanwhile.
KfreePile KfreeCpu::take_expired(const Guard& store) {
  KfreePile& waiting = store->waiting;
  KfreePile expired;
  while (!waiting.pages.empty() && poll_state_full(rcu_, waiting.pages.front().cookie)) {
    expired.take_oldest_page_from(waiting);
  }
  if (!waiting.unpaged.empty() && poll_state(rcu_, waiting.unpaged_cookie)) {
    expired.take_unpaged_from(waiting);
  }
  return expired;
}

// The kernel's kfree_rcu_monitor().
Routine<> KfreeCpu::drain() {
  if (rcu_.behaviour.kfree_polled_drain) {
    co_await draining_.lock();
    Guard store = co_await rcu_.lock(store_);
    KfreePile expired = take_expired(store);
    store.unlock();
    if (!expired.empty()) rcu_.reached(Probe::kfree_drained_early);
    co_await free_pile(std::move(expired));
    draining_.unlock();
  }
  const Guard store = co_await rcu_.lock(store_);
  const bool all_batched = co_await start_batch(store);
  if (!all_batched) schedule_drain(store);
}

// The kernel's kvfree_rcu_queue_batch(). Yields false if objects are left waiting because both
// batches are in use.
Routine<bool> KfreeCpu::start_batch(const Guard& store) {
  if (store->waiting.empty()) co_return true;
  for (Batch& batch : batches_) {
    if (!batch.objects.empty()) continue;
    batch.objects = std::exchange(store->waiting, {});
    batch.awaits_gp = true;
    rcu_.reached(Probe::kfree_batch);
    co_await call_rcu(rcu_, CallbackKind::rcu_work, &batch);
    co_return true;
  }
  rcu_.reached(Probe::kfree_batches_busy);
  co_return false;
}

// The kernel's kfree_rcu_work().
Routine<> KfreeCpu::free_batch(Batch& batch) {
  Guard store = co_await rcu_.lock(store_);
  KfreePile objects = std::exchange(batch.objects, {});
  store.unlock();
  co_await free_pile(std::move(objects));
}

Routine<> KfreeCpu::free_pile(KfreePile pile) {
  Platform& platform = rcu_.platform;
  for (KfreePage& page : pile.pages) {
    while (!page.objects.empty())
      co_await invoke_callback(platform, rcu_.flavor, page.objects.pop());
    Guard store = co_await rcu_.lock(store_);
    if (store->spare_pages < stock_of_pages_) ++store->spare_pages;
    store.unlock();
    co_await yield_between_work(platform);
  }
  while (!pile.unpaged.empty()) {
    co_await invoke_callback(platform, rcu_.flavor, pile.unpaged.pop());
    co_await yield_between_work(platform);
  }
}

void KfreeCpu::give_up_pages(Store& store) {
  if (!rcu_.behaviour.kfree_refill_backoff) return;
  store.spare_pages = 0;
  memory_is_short_ = true;
}

Routine<> KfreeCpu::shrink() {
  Guard store = co_await rcu_.lock(store_);
  give_up_pages(*store);
  if (!store->waiting.empty()) rcu_.reached(Probe::kfree_shrunk);
  store.unlock();
  co_await drain();
}

// The kernel's flush_rcu_work(). Only a barrier can wait for a callback that is already queued.
Routine<> KfreeCpu::flush(Batch& batch) {
  Guard store = co_await rcu_.lock(store_);
  const bool awaits_gp = batch.awaits_gp;
  store.unlock();
  if (awaits_gp) co_await barrier(rcu_);
  co_await batch.work.flush();
}

Routine<> KfreeCpu::batch_everything() {
  for (;;) {
    Guard store = co_await rcu_.lock(store_);
    const bool all_batched = co_await start_batch(store);
    store.unlock();
    if (all_batched) co_return;
    for (Batch& batch : batches_) co_await flush(batch);
  }
}

// Linux cancels the monitor whatever is waiting, which strands objects that came during the barrier
// until the next kfree_rcu(). Here they keep it.
Routine<> KfreeCpu::wait_for_batches() {
  co_await draining_.lock();
  draining_.unlock();
  Guard store = co_await rcu_.lock(store_);
  if (store->waiting.empty()) monitor_.cancel_delay();
  store.unlock();
  for (Batch& batch : batches_) co_await flush(batch);
}

}  // namespace rcusim::tree
