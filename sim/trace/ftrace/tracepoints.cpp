#include "sim/trace/ftrace/tracepoints.hpp"

#include <cctype>

#include "core/events/srcu.hpp"
#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

// The elements of a braced list are evaluated in order, which these rely on.

/// A tag that the audit depends on, cut short or run into other text, must not pass for a new one.
Tag read_step(Words& w) {
  constexpr std::array<std::string_view, 16> steps{
      "start",    "end",    "reqwait",    "reqwaitsig", "fqswait",  "fqswaitsig",
      "fqsstart", "fqsend", "newreq",     "cpuqs",      "cpustart", "cpuend",
      "cpuonl",   "cpuofl", "cpuofl-bgp", "AccWaitCB"};
  const std::string_view word = w.word();
  const auto overlaps = [&](std::string_view step) {
    return step.starts_with(word) || word.starts_with(step);
  };
  const bool known = std::find(steps.begin(), steps.end(), word) != steps.end();
  if (!known && std::any_of(steps.begin(), steps.end(), overlaps)) w.spoil();
  return Tag(word);
}

Event read_grace_period(Words& w, Tracepoint&) {
  return event::GracePeriod{w.integer(), read_step(w)};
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

/// The tags are from RCU's side here: `Start` is where it starts watching, which ends idle.
Event read_watching(Words& w, Tracepoint& out) {
  out.dialect.watching = true;
  auto dyntick = std::get<event::Dyntick>(read_dyntick(w, out));
  dyntick.what = opposite_dyntick_tag(dyntick.what);
  return dyntick;
}

Event read_expedited(Words& w, Tracepoint& out) {
  out.dialect.hex_expedited = w.at("0x");
  return event::ExpGracePeriod{w.integer(), Tag(w.word())};
}

Event read_funnel(Words& w, Tracepoint&) {
  return event::ExpFunnelLock{w.small(), w.small(), w.small(), Tag(w.word())};
}

Event read_nocb_wake(Words& w, Tracepoint&) { return event::NocbWake{w.small(), Tag(w.word())}; }

Event read_preempt(Words& w, Tracepoint&) { return event::PreemptTask{w.integer(), {w.small()}}; }

Event read_unlock(Words& w, Tracepoint& out) {
  if (out.rcu_name.ends_with("-GPS")) return event::BlockingTask{w.integer(), {w.small()}};
  return event::UnlockPreemptedTask{w.integer(), {w.small()}};
}

/// `lazy/all` until 5.5, and then just `all`.
void read_queue_lengths(Words& w, auto& event, Tracepoint& out) {
  event.qlen = w.integer();
  out.dialect.no_lazy_counts = !w.skip("/");
  if (out.dialect.no_lazy_counts) return;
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
  read_queue_lengths(w, queued, out);
  return queued;
}

Event read_invoke(Words& w, Tracepoint& out) {
  return event::InvokeCallback{.what = read_function(w, out)};
}

Event read_bulk_free(Words& w, Tracepoint& out) {
  w.expect("bulk=");
  w.until("nr_records=");
  out.made_tag = bulk_free_tag(w.integer());
  return event::InvokeCallback{.what = Tag(out.made_tag)};
}

/// The task is the line's own, which parse_tracepoint() fills in.
Event read_normal_wait(Words& w, Tracepoint&) {
  w.expect("rhp=");
  w.until("event=");
  const bool begin = w.skip("request");
  if (!begin) w.expect("complete");
  return event::Wait{.what = "synchronize_rcu", .begin = begin};
}

constexpr std::string_view srcu_work_function = "process_srcu";

/// SRCU has no tracepoints. A run of the work item that drives its grace periods is all that shows.
Event read_srcu_work(Words& w, Tracepoint& out) {
  w.expect("work struct");
  out.pointer = w.until(":");
  w.expect("function");
  w.expect(srcu_work_function);
  out.srcu = true;
  return event::FutureGracePeriod{.level = event::srcu::domain_level, .what = "work"};
}

Event read_batch_start(Words& w, Tracepoint& out) {
  event::BatchStart batch;
  w.expect("CBs=");
  read_queue_lengths(w, batch, out);
  w.expect("bl=");
  batch.blimit = w.integer();
  return batch;
}

/// trace-cmd cannot print the four flags, and writes `>c<` for each.
Event read_batch_end(Words& w, Tracepoint&) {
  w.expect("CBs-invoked=");
  const std::int64_t invoked = w.integer();
  w.expect("idle=");
  const std::string_view flags = w.word();
  if (flags.size() < 4) w.spoil();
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
  const std::string_view message = w.word();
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
  if (keyed) {
    w.expect("next_prio=");
    w.integer();
  }
  return change;
}

struct TracepointFormat {
  std::string_view name;
  Event (*read)(Words&, Tracepoint&);
  bool has_rcu_name = true;
};

constexpr std::array<TracepointFormat, 27> tracepoint_formats{{
    {"rcu_grace_period", read_grace_period},
    {"rcu_future_grace_period", read_future},
    {"rcu_grace_period_init", read_init},
    {"rcu_quiescent_state_report", read_report},
    {"rcu_fqs", read_fqs},
    {"rcu_dyntick", read_dyntick, false},
    {"rcu_watching", read_watching, false},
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
    {"rcu_invoke_kfree_bulk_callback", read_bulk_free},
    {"rcu_sr_normal", read_normal_wait},
    {"workqueue_execute_start", read_srcu_work, false},
    {"sched_switch", read_switch, false},
}};

/// What a line shows of its kernel's formats, beside what its reader has noted.
void note_dialect(const Line& line, Tracepoint& out) {
  out.dialect.kvfree_names = line.event.find("kvfree") != std::string_view::npos;
  out.dialect.slab_frees = out.rcu_name == "slab";
  Words words(line.text);
  words.word();
  out.dialect.signed_seq = words.at("-");
}

}  // namespace

Parse parse_tracepoint(const Line& line, Tracepoint& out) {
  for (const TracepointFormat& format : tracepoint_formats) {
    if (format.name != line.event) continue;
    Words words(line.text);
    out = {};
    // Tiny RCU leaves the name empty.
    if (format.has_rcu_name && !words.at("rhp=")) out.rcu_name = words.word();
    out.event = format.read(words, out);
    if (auto* wait = std::get_if<event::Wait>(&out.event)) wait->task = {line.pid, line.comm};
    if (format.has_rcu_name) note_dialect(line, out);
    if (words.all_read()) return Parse::read;
    return line.event.starts_with("rcu_") ? Parse::unreadable : Parse::foreign;
  }
  const bool cut = line.text.empty() && may_be_cut_tracepoint(line);
  return cut && (line.event.empty() || line.event[0] == 'r') ? Parse::unreadable : Parse::foreign;
}

bool may_be_cut_tracepoint(const Line& line) {
  if (line.event == "workqueue_execute_start") {
    Words words(line.text);
    words.until("function");
    return srcu_work_function.starts_with(words.word());
  }
  return std::any_of(tracepoint_formats.begin(), tracepoint_formats.end(), [&](const auto& format) {
    return line.text.empty() ? format.name.starts_with(line.event) : format.name == line.event;
  });
}

bool names_rcu_tracepoint(std::string_view text) {
  for (std::size_t at = text.find("rcu_"); at != std::string_view::npos;
       at = text.find("rcu_", at + 1)) {
    for (const TracepointFormat& format : tracepoint_formats) {
      if (!text.substr(at).starts_with(format.name)) continue;
      // A longer name, or a stack dump's `rcu_barrier+0x1a`, is a function.
      const std::string_view after = text.substr(at + format.name.size(), 1);
      const bool goes_on =
          !after.empty() && (std::isalnum(static_cast<unsigned char>(after[0])) != 0 ||
                             after == "_" || after == "+" || after == ".");
      if (!goes_on) return true;
    }
  }
  return false;
}

}  // namespace rcusim::trace::ftrace
