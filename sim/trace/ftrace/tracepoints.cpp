#include "sim/trace/ftrace/tracepoints.hpp"

#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

// The elements of a braced list are evaluated in order, which these rely on.

Event read_grace_period(Words& w, Tracepoint&) {
  return event::GracePeriod{w.integer(), Tag(w.word())};
}

Event read_future(Words& w, Tracepoint&) {
  return event::FutureGracePeriod{w.integer(), w.integer(), w.small(),
                                  w.small(),   w.small(),   Tag(w.word())};
}

Event read_init(Words& w, Tracepoint&) {
  return event::GracePeriodInit{w.integer(), w.small(), w.small(), w.small(), {w.hex()}};
}

Event read_report(Words& w, Tracepoint&) {
  const GpSeq seq = w.integer();
  const Bits mask{w.hex()};
  w.expect(">");
  return event::QuiescentStateReport{seq,       mask,      {w.hex()},     w.small(),
                                     w.small(), w.small(), w.small() != 0};
}

Event read_fqs(Words& w, Tracepoint&) { return event::Fqs{w.integer(), w.small(), Tag(w.word())}; }

Event read_dyntick(Words& w, Tracepoint&) {
  const auto counter = [&] { return static_cast<std::int64_t>(w.hex()); };
  return event::Dyntick{Tag(w.word()), counter(), counter(), counter()};
}

Event read_expedited(Words& w, Tracepoint&) {
  return event::ExpGracePeriod{w.integer(), Tag(w.word())};
}

Event read_funnel(Words& w, Tracepoint&) {
  return event::ExpFunnelLock{w.small(), w.small(), w.small(), Tag(w.word())};
}

Event read_nocb_wake(Words& w, Tracepoint&) { return event::NocbWake{w.small(), Tag(w.rest())}; }

Event read_preempt(Words& w, Tracepoint&) { return event::PreemptTask{w.integer(), {w.small()}}; }

Event read_unlock(Words& w, Tracepoint& out) {
  if (out.rcu_name.ends_with("-GPS")) return event::BlockingTask{w.integer(), {w.small()}};
  return event::UnlockPreemptedTask{w.integer(), {w.small()}};
}

/// `lazy/all` until 5.5, and then just `all`.
void read_queue_lengths(Words& w, auto& event) {
  event.qlen = w.integer();
  if (!w.skip("/")) return;
  event.qlen_lazy = event.qlen;
  event.qlen = w.integer();
}

/// A kfree_rcu() callback has an offset in place of a function.
Tag read_function(Words& w, Tracepoint& out) {
  w.expect("rhp=");
  out.pointer = w.until("func=");
  const std::string_view function = w.word();
  if (w.skip("[")) w.until("]");  // Its module.
  return number_in<std::int64_t>(function) ? Tag("kfree_rcu") : Tag(function);
}

Event read_callback(Words& w, Tracepoint& out) {
  event::CallbackQueued queued{.what = read_function(w, out)};
  read_queue_lengths(w, queued);
  return queued;
}

Event read_invoke(Words& w, Tracepoint& out) {
  return event::InvokeCallback{.what = read_function(w, out)};
}

Event read_batch_start(Words& w, Tracepoint&) {
  event::BatchStart batch;
  w.expect("CBs=");
  read_queue_lengths(w, batch);
  w.expect("bl=");
  batch.blimit = w.integer();
  return batch;
}

/// trace-cmd cannot print the four flags, and writes `>c<` for each.
Event read_batch_end(Words& w, Tracepoint&) {
  w.expect("CBs-invoked=");
  const std::int64_t invoked = w.integer();
  w.expect("idle=");
  const std::string_view flags = w.rest();
  const auto has = [&](char flag) { return flags.find(flag) != std::string_view::npos; };
  return event::BatchEnd{invoked, has('C'), has('S'), has('I'), has('R')};
}

Event read_barrier(Words& w, Tracepoint&) {
  event::Barrier barrier{.what = Tag(w.word())};
  w.expect("cpu");
  barrier.target = w.small();
  w.expect("remaining");
  barrier.cnt = w.integer();
  w.expect("#");
  barrier.done = w.integer();
  return barrier;
}

std::array<std::int64_t, 4> read_per_segment(Words& w, std::string_view label) {
  std::array<std::int64_t, 4> values{};
  w.expect(label);
  for (std::int64_t& value : values) {
    w.until("=");
    value = w.integer();
  }
  w.expect(")");
  return values;
}

Tag segcb_operation(std::string_view context) {
  if (context == "SegCBQueued") return "enqueue";
  if (context == "SegCbPreAcc") return "before_accelerate";
  if (context == "SegCbPostAcc") return "accelerate";
  if (context == "SegCbDequeued") return "extract";
  return Tag(context);
}

Event read_segcb(Words& w, Tracepoint&) {
  event::Segcb segcb{.op = segcb_operation(w.word())};
  const auto lengths = read_per_segment(w, "seglen:");
  const auto seqs = read_per_segment(w, "gp_seq:");
  std::transform(lengths.begin(), lengths.end(), segcb.len.begin(),
                 [](std::int64_t length) { return static_cast<std::uint32_t>(length); });
  segcb.gp_seq = {seqs[1], seqs[2]};
  return segcb;
}

Event read_stall(Words& w, Tracepoint&) {
  const std::string_view message = w.rest();
  if (message == "SelfDetected") return event::Stall{"self"};
  if (message == "StallDetected") return event::Stall{"other"};
  return event::Stall{message == "ExpeditedStall" ? Tag("expedited") : Tag(message)};
}

TaskRef read_named_task(Words& w, std::string_view comm_key, std::string_view pid_key) {
  w.expect(comm_key);
  const std::string_view comm = w.until(pid_key);
  return {w.small(), comm};
}

/// trace-cmd's own layout: `comm:pid [prio]`.
TaskRef read_short_task(Words& w) {
  const std::string_view both = w.until("[");
  w.until("]");
  const std::size_t colon = both.rfind(':');
  const auto pid = number_in<std::int32_t>(both.substr(colon + 1));
  if (!pid) w.spoil();
  return {pid.value_or(0), both.substr(0, colon)};
}

Event read_switch(Words& w, Tracepoint&) {
  event::SchedSwitch change;
  const bool keyed = Words(w).skip("prev_comm=");
  change.prev = keyed ? read_named_task(w, "prev_comm=", "prev_pid=") : read_short_task(w);
  if (keyed) w.until("prev_state=");
  change.preempted = w.until("==>").starts_with('R') && change.prev.pid != 0;
  change.next = keyed ? read_named_task(w, "next_comm=", "next_pid=") : read_short_task(w);
  if (keyed) w.rest();
  return change;
}

struct TracepointFormat {
  std::string_view name;
  Event (*read)(Words&, Tracepoint&);
  bool has_rcu_name = true;
};

constexpr std::array<TracepointFormat, 24> tracepoint_formats{{
    {"rcu_grace_period", read_grace_period},
    {"rcu_future_grace_period", read_future},
    {"rcu_grace_period_init", read_init},
    {"rcu_quiescent_state_report", read_report},
    {"rcu_fqs", read_fqs},
    {"rcu_dyntick", read_dyntick, false},
    {"rcu_watching", read_dyntick, false},
    {"rcu_exp_grace_period", read_expedited},
    {"rcu_exp_funnel_lock", read_funnel},
    {"rcu_nocb_wake", read_nocb_wake},
    {"rcu_preempt_task", read_preempt},
    {"rcu_unlock_preempted_task", read_unlock},
    {"rcu_callback", read_callback},
    {"rcu_kfree_callback", read_callback},
    {"rcu_kvfree_callback", read_callback},
    {"rcu_invoke_callback", read_invoke},
    {"rcu_invoke_kfree_callback", read_invoke},
    {"rcu_invoke_kvfree_callback", read_invoke},
    {"rcu_batch_start", read_batch_start},
    {"rcu_batch_end", read_batch_end},
    {"rcu_barrier", read_barrier},
    {"rcu_segcb_stats", read_segcb, false},
    {"rcu_stall_warning", read_stall},
    {"sched_switch", read_switch, false},
}};

}  // namespace

Parse parse_tracepoint(const Line& line, Tracepoint& out) {
  for (const TracepointFormat& format : tracepoint_formats) {
    if (format.name != line.event) continue;
    Words words(line.text);
    out.rcu_name = format.has_rcu_name ? words.word() : std::string_view();
    out.pointer = {};
    out.event = format.read(words, out);
    if (words.all_read()) return Parse::read;
    return line.event.starts_with("rcu_") ? Parse::unreadable : Parse::foreign;
  }
  return Parse::foreign;
}

}  // namespace rcusim::trace::ftrace
