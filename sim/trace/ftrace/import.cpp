#include "sim/trace/ftrace/import.hpp"

#include <fmt/core.h>

#include "core/sequence.hpp"
#include "sim/io/rereadable.hpp"
#include "sim/trace/ftrace/survey.hpp"
#include "sim/trace/ftrace/tally.hpp"
#include "sim/trace/writer.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// Completes each event with what only the whole recording can tell.
class Converter {
 public:
  explicit Converter(const Survey& found)
      : found_(found), seq_math_(found.header.shape.word_bits) {}

  Record convert(const Entry& entry) {
    Record record{entry.line.t, entry.line.cpu, flavor_of(entry.tracepoint),
                  entry.tracepoint.event};
    if (entry.tracepoint.srcu) record.domain = Tag(entry.tracepoint.pointer);
    for_each_seq(record.event, [&](GpSeq& seq) { seq = seq_math_.add(seq, 0); });
    std::visit([&](auto& e) { complete(e, entry.tracepoint.pointer); }, record.event);
    return record;
  }

 private:
  Flavor flavor_of(const Tracepoint& tracepoint) const {
    if (tracepoint.srcu) return Flavor::srcu;
    const Flavor flavor = flavor_named(tracepoint.rcu_name);
    return found_.header.separate_flavors || flavor == Flavor::tasks ? flavor : Flavor::main;
  }

  void complete(auto& e, std::string_view) {
    if constexpr (requires { e.task; }) name_task(e.task, task_names_[0]);
  }

  void complete(event::SchedSwitch& change, std::string_view) {
    name_task(change.prev, task_names_[0]);
    name_task(change.next, task_names_[1]);
  }

  /// An address that is queued twice over is a clash of hashes, or its invocation was lost. Either
  /// way the next invocation could be that of either, so it is matched with neither.
  void complete(event::CallbackQueued& queued, std::string_view pointer) {
    queued.id = ++last_id_;
    const bool hidden =
        pointer.find_first_not_of('0') == std::string_view::npos || pointer.starts_with('(');
    if (hidden || !found_.header.filter.has_all(kinds_of<event::InvokeCallback>)) return;
    const auto [slot, fresh] = pending_.try_emplace(key_of(pointer, queued.what), queued.id);
    if (!fresh) pending_.erase(slot);
  }

  void complete(event::InvokeCallback& invoked, std::string_view pointer) {
    const auto match = pending_.extract(key_of(pointer, invoked.what));
    invoked.id = match ? match.mapped() : ++last_id_;
  }

  static std::string key_of(std::string_view pointer, Tag function) {
    return std::string(pointer).append(" ").append(function.text());
  }

  void name_task(TaskRef& task, std::string& storage) const {
    const auto comm = found_.comms.find(task.pid);
    const char* unnamed = task.pid == 0 ? "<idle>" : "<...>";
    storage = fmt::format("{}-{}", comm == found_.comms.end() ? unnamed : comm->second, task.pid);
    task.name = storage;
  }

  const Survey& found_;
  SeqMath seq_math_;
  std::unordered_map<std::string, std::int64_t> pending_;
  std::int64_t last_id_ = 0;
  std::array<std::string, 2> task_names_;
};

std::string why_no_events(const std::string& name, const RecordingNotes& notes) {
  if (notes.first_unreadable != 0) {
    return fmt::format(
        "{}:{}: this names an RCU event, but in a layout that cannot be read, and so do all the "
        "others. Each needs its task, CPU and time, as in `rcu_sched-10 [003] 40.008039: "
        "rcu_grace_period: rcu_sched 805 start`. Import the text of /sys/kernel/tracing/trace, "
        "`trace-cmd report` or `perf script`",
        name, notes.first_unreadable);
  }
  constexpr std::string_view how =
      "at least rcu_grace_period, rcu_grace_period_init and rcu_quiescent_state_report: "
      "`echo 1 > /sys/kernel/tracing/events/rcu/enable` or `trace-cmd record -e rcu`";
  if (notes.first_other_rcu != 0) {
    return fmt::format("{}:{}: none of its RCU events tells of grace periods. Turn on {}", name,
                       notes.first_other_rcu, how);
  }
  return fmt::format(
      "{}: no RCU events{}. Build the kernel with CONFIG_RCU_TRACE=y and turn on the rcu events, "
      "{}. Then import the text of /sys/kernel/tracing/trace or of `trace-cmd report`",
      name, notes.utilization ? " but rcu_utilization, which every kernel has" : "", how);
}

void require_rcu_events(const std::string& name, const Survey& found) {
  if (found.notes.ours) {
    throw InputError(name + ": this is an rcusim trace already, and needs no import");
  }
  if (found.old_numbering_line != 0) {
    throw InputError(fmt::format(
        "{}:{}: this kernel is too old: it numbers grace periods one by one, as Linux did before "
        "4.19. Later kernels count in fours, and only their recordings can be imported",
        name, found.old_numbering_line));
  }
  if ((found.header.filter.kinds & ~kinds_of<event::SchedSwitch>) == 0) {
    throw InputError(why_no_events(name, found.notes));
  }
}

std::vector<std::string> import_warnings(const std::string& name, const Survey& found) {
  const RecordingNotes& notes = found.notes;
  std::vector<std::string> warnings;
  const auto add = [&](bool applies, std::int64_t line, std::string_view text) {
    if (!applies) return;
    warnings.push_back(line == 0 ? fmt::format("{}: {}", name, text)
                                 : fmt::format("{}:{}: {}", name, line, text));
  };
  add(notes.first_unreadable != 0, notes.first_unreadable,
      "cannot read this RCU event; it and any like it are skipped, and are gaps in the record");
  add(notes.first_backwards != 0, notes.first_backwards,
      "time goes backwards; such events keep their place and take the time before them");
  add(notes.counter_clock, 0, "the trace clock has no unit; its counts are taken as nanoseconds");
  add(notes.complete_from != Nanos{}, 0,
      "the ring buffer overflowed, so the record is whole only from " +
          kernel_time(notes.complete_from) + " s on; raise buffer_size_kb");
  add(notes.kernel_lost, 0, "the kernel lost events while it recorded; raise buffer_size_kb");
  add(notes.first_cut != 0, notes.first_cut,
      "lines seem to be left out here; this and any such place is a gap in the record");
  add(found.srcu_work, 0,
      "SRCU has no tracepoints, so the trace shows only when its work items ran");
  return warnings;
}

}  // namespace

Imported import_recording(const std::string& input, const std::string& output) {
  io::OutputFile file(output, {input});
  const io::Rereadable text(input);
  const Survey found = survey(text.path());
  require_rcu_events(io::input_name(input), found);

  Writer writer(std::move(file), found.header);
  Converter converter(found);
  Tally tally(found.header);
  Recording recording(text.path());
  // The file may have grown since the survey.
  for (std::int64_t left = found.notes.lines.used; left > 0; --left) {
    const Entry* entry = recording.next();
    if (entry == nullptr) throw IoError(io::input_name(input) + ": changed while it was read");
    const Record record = converter.convert(*entry);
    writer.on_event(record);
    tally.add(record);
  }
  writer.finish(tally.summary_json());
  return {found.notes.lines, found.header, tally.grace_periods(),
          import_warnings(io::input_name(input), found)};
}

}  // namespace rcusim::trace::ftrace
