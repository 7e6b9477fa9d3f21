#include "sim/trace/ftrace/recording.hpp"

#include <algorithm>

#include "sim/trace/ftrace/remarks.hpp"
#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// Before 4.19 a request showed three numbers: gpnum, completed and the one wanted.
bool has_old_request_format(const Line& line) {
  if (line.event != "rcu_future_grace_period") return false;
  Words words(line.text);
  words.word();
  for (int field = 0; field < 6; ++field) words.integer();
  words.word();
  return words.all_read();
}

}  // namespace

const Entry* Recording::next() {
  while (const TextLine* text = lines_.next()) {
    line_number_ = text->number;
    notes_.lines.joined += text->pieces - 1;
    if (!text->line) {
      read_remark(*text);
      continue;
    }
    Line line = *text->line;
    // A reply quotes lines that the mail has shown already.
    if (text->quote_depth != quote_depth_ && line.t < now_) note_cut();
    quote_depth_ = text->quote_depth;
    note_time(line);
    if (read_event(line)) return &entry_;
  }
  finish();
  return nullptr;
}

bool Recording::read_event(const Line& line) {
  entry_.line_number = line_number_;
  entry_.line = line;
  notes_.utilization |= line.event == "rcu_utilization";
  const Parse result = parse_tracepoint(line, entry_.tracepoint);
  if (result == Parse::unreadable) {
    if (notes_.first_old_format == 0 && has_old_request_format(line)) {
      notes_.first_old_format = line_number_;
    }
    note_unreadable();
    return false;
  }
  const bool other_rcu = result == Parse::foreign && line.event.starts_with("rcu_") &&
                         line.event != "rcu_utilization" && !line.text.empty();
  if (other_rcu && notes_.first_other_rcu == 0) notes_.first_other_rcu = line_number_;
  const bool used = result == Parse::read && find_owner();
  ++(used ? notes_.lines.used : notes_.lines.other_events);
  return used;
}

/// The kernel does not say whose list an event is about. It is the CPU's own, except in the
/// kthreads that serve offloaded CPUs.
bool Recording::find_owner() {
  Event& event = entry_.tracepoint.event;
  const Line& line = entry_.line;
  if (auto* queued = std::get_if<event::CallbackQueued>(&event)) queued->owner = line.cpu;
  if (const auto* wake = std::get_if<event::NocbWake>(&event); wake && wake->what == "Check") {
    cpus_[line.cpu].nocb_target = wake->target;
  }
  auto* segcb = std::get_if<event::Segcb>(&event);
  if (segcb == nullptr) return true;
  segcb->owner = line.cpu;
  if (line.comm.starts_with("rcuog/")) {
    segcb->owner = cpus_[line.cpu].nocb_target;
  } else if (line.comm.starts_with("rcuop/") || line.comm.starts_with("rcuos/")) {
    segcb->owner = number_in<CpuId>(line.comm.substr(line.comm.find('/') + 1)).value_or(no_cpu);
  }
  return segcb->owner >= 0;
}

void Recording::read_exported_hole(std::string_view text) {
  Words words(text);
  const bool lost = words.skip(lost_remark);
  if (!lost && !words.skip(whole_from_remark)) return;
  const Nanos from{words.integer()};
  const Nanos to = lost && words.skip("to") ? Nanos{words.integer()} : from;
  if (!words.skip("ns") || !words.all_read() || from < Nanos{} || to < from) return;
  if (lost) return note_loss(from, to);
  notes_.complete_from = from;
}

void Recording::read_remark(const TextLine& line) {
  const std::string_view text = trimmed(line.text);
  read_exported_hole(text);
  notes_.ours |= line_number_ == 1 && text.starts_with('{') &&
                 text.find(format_name) != std::string_view::npos;

  const Remark remark = parse_remark(text);
  overwritten_ |= remark.overwritten;
  notes_.cpus = std::max(notes_.cpus, remark.online_cpus);
  if (remark.kind == Remark::Kind::cut || remark.kind == Remark::Kind::heading) note_cut();
  if (remark.kind == Remark::Kind::lost) {
    notes_.kernel_lost = true;
    cpus_[remark.cpu].lost_since = true;
  }
  if (remark.kind != Remark::Kind::none || text.starts_with('#')) {
    ++notes_.lines.comments;
  } else if (names_rcu_tracepoint(text)) {
    note_unreadable();
  } else {
    ++notes_.lines.unreadable;
    // Whoever writes a paragraph between two excerpts has seldom kept all that lay between them.
    if (!line.stamped && line.after_blank) note_cut();
  }
}

/// Before the first event there is nothing to be cut off from.
void Recording::note_cut() {
  if (!cpus_.empty() && cut_line_ == 0) cut_line_ = line_number_;
}

void Recording::note_unreadable() {
  ++notes_.lines.unreadable;
  if (notes_.first_unreadable == 0) notes_.first_unreadable = line_number_;
  lost_line_ = true;
}

void Recording::note_time(Line& line) {
  notes_.counter_clock |= line.counter_clock;
  notes_.cpus = std::max(notes_.cpus, line.cpu + 1);
  if (line.t < now_ && notes_.first_backwards == 0) notes_.first_backwards = line_number_;
  line.t = std::max(line.t, now_);
  if (lost_line_ || cut_line_ != 0) note_loss(now_, line.t);
  if (notes_.first_cut == 0) notes_.first_cut = cut_line_;
  lost_line_ = false;
  cut_line_ = 0;
  now_ = line.t;

  CpuRecord& cpu = cpus_[line.cpu];
  if (!cpu.last) last_first_event_ = now_;
  if (cpu.lost_since) note_loss(cpu.last.value_or(Nanos{}), now_);
  cpu.last = now_;
  cpu.lost_since = false;
}

/// Past the limit, the last interval grows to take in the rest.
void Recording::note_loss(Nanos from, Nanos to) {
  std::vector<Interval>& lost = notes_.lost;
  while (!lost.empty() && (lost.back().to >= from || lost.size() == max_header_entries)) {
    from = std::min(from, lost.back().from);
    to = std::max(to, lost.back().to);
    lost.pop_back();
  }
  lost.push_back({from, to});
}

/// Each CPU has its own ring buffer, so after an overflow each record starts at another time.
void Recording::finish() {
  if (overwritten_) notes_.complete_from = last_first_event_;
  notes_.lines.comments += lines_.blank_lines();
  std::optional<Nanos> never_resumed;
  for (const auto& [id, cpu] : cpus_) {
    if (cpu.lost_since)
      never_resumed = std::min(never_resumed.value_or(now_), cpu.last.value_or(Nanos{}));
  }
  if (never_resumed) note_loss(*never_resumed, now_);
}

}  // namespace rcusim::trace::ftrace
