#include "core/tree/polling.hpp"

#include "core/tree/synchronize.hpp"

namespace rcusim::tree {
namespace {

// The kernel's sync_rcu_do_polled_gp(). It can take more than one grace period, since the cookie
// may miss some. A full cookie taken with it is satisfied by the first.
Routine<> satisfy_expedited_poll(State& rcu, ExpPollRequest& request) {
  Locked<ExpPollRequest> guard = co_await rcu.lock(request);
  const std::optional<GpSeq> cookie = std::exchange(request.cookie, std::nullopt);
  guard.unlock();
  if (!cookie) co_return;
  while (!poll_state(rcu, *cookie)) {
    rcu.reached(Probe::exp_polled);
    co_await synchronize(rcu, true);
    // With one CPU, an old kernel's wait returns at once and advances no counter.
    if (!rcu.behaviour.polled_sequence || waits_are_free(rcu)) break;
  }
}

}  // namespace

FullCookie get_state_full(State& rcu) {
  return {rcu.fenced_snap(rcu.gp_seq), rcu.fenced_snap(rcu.expedited_sequence)};
}

bool poll_state_full(State& rcu, FullCookie cookie) {
  return rcu.fenced_done(rcu.gp_seq, cookie.normal) ||
         rcu.fenced_done(rcu.expedited_sequence, cookie.expedited);
}

Routine<> start_expedited_poll(State& rcu) {
  const GpSeq cookie = get_state(rcu);
  ExpPollRequest& request = rcu.exp_poll_requests[rcu.this_cpu().mynode];
  if (!request.work) {
    request.work.emplace(rcu.platform,
                         [&rcu, &request] { return satisfy_expedited_poll(rcu, request); });
  }
  const Locked<ExpPollRequest> guard = co_await rcu.lock(request);
  if (!request.cookie || rcu.seq.before(*request.cookie, cookie)) request.cookie = cookie;
  request.work->queue();
}

void begin_polled_period(State& rcu, const NodeGuard& /*root*/, PolledSequence::Kind kind) {
  rcu.platform.order(Order::full, &rcu.polled.value());
  rcu.polled.begin(kind, rcu.seq);
}

void end_polled_period(State& rcu, const NodeGuard& /*root*/, PolledSequence::Kind kind) {
  rcu.platform.order(Order::full, &rcu.polled.value());
  rcu.polled.end(kind, rcu.seq);
}

}  // namespace rcusim::tree
