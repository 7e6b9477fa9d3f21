#include "sim/trace/ftrace/recording.hpp"

#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// The words after `marker`, if the text has it.
std::optional<Words> words_after(std::string_view text, std::string_view marker) {
  const std::size_t at = text.find(marker);
  if (at == std::string_view::npos) return std::nullopt;
  return Words(text.substr(at + marker.size()));
}

}  // namespace

const Entry* Recording::next() {
  while (const auto text = lines_.next()) {
    auto line = text->starts_with('#') ? std::nullopt : parse_line(*text);
    if (!line) {
      read_remark(trimmed(*text));
      continue;
    }
    note_time(*line);
    if (read_event(*line)) return &entry_;
  }
  finish();
  return nullptr;
}

bool Recording::read_event(const Line& line) {
  entry_.line_number = lines_.line_number();
  entry_.line = line;
  notes_.utilization |= line.event == "rcu_utilization";
  const Parse result = parse_tracepoint(line, entry_.tracepoint);
  if (result == Parse::unreadable) {
    note_unreadable();
    return false;
  }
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

void Recording::read_remark(std::string_view text) {
  read_exported_hole(text);
  if (auto entries = words_after(text, "entries-in-buffer/entries-written:")) {
    const std::int64_t kept = entries->integer();
    overwritten_ |= entries->skip("/") && entries->integer() > kept;
  }
  overwritten_ |= text.starts_with("##### CPU") && words_after(text, "buffer started");
  if (auto online = words_after(text, text.starts_with("cpus=") ? "cpus=" : "#P:")) {
    notes_.cpus = std::max(notes_.cpus, online->small());
  }
  notes_.ours |=
      lines_.line_number() == 1 && text.starts_with('{') && words_after(text, format_name);

  // "CPU:3 [LOST 12 EVENTS]" from trace_pipe, "CPU:3 [12 EVENTS DROPPED]" from trace-cmd.
  const bool loss = text.starts_with("CPU:") && words_after(text, "EVENTS");
  if (loss) cpus_[Words(text.substr(4)).small()].lost_since = true;

  if (loss || text.empty() || text.starts_with('#') || text.starts_with("cpus=")) {
    ++notes_.lines.comments;
  } else if (words_after(text, " rcu_") || text.starts_with("rcu_")) {
    note_unreadable();
  } else {
    ++notes_.lines.unreadable;
  }
}

void Recording::note_unreadable() {
  ++notes_.lines.unreadable;
  if (notes_.first_unreadable == 0) notes_.first_unreadable = lines_.line_number();
  lost_line_ = true;
}

void Recording::note_time(Line& line) {
  notes_.counter_clock |= line.counter_clock;
  notes_.cpus = std::max(notes_.cpus, line.cpu + 1);
  if (line.t < now_ && notes_.first_backwards == 0) notes_.first_backwards = lines_.line_number();
  line.t = std::max(line.t, now_);
  if (lost_line_) note_loss(now_, line.t);
  lost_line_ = false;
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
}

}  // namespace rcusim::trace::ftrace
