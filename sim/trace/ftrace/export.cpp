#include "sim/trace/ftrace/export.hpp"

#include <fmt/format.h>

#include <unordered_map>
#include <utility>

#include "sim/trace/ftrace/event_text.hpp"
#include "sim/trace/ftrace/recording.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// Writes the lines, where they depend on more than one event.
class KernelPrinter {
 public:
  KernelPrinter(const Header& header, io::OutputFile& file)
      : header_(header), dialect_(dialect_of(header)), text_(header, dialect_), file_(file) {}

  void print(const Record& record) {
    if (!prints(record)) ++counts_.left_out;
  }

  Exported finish() {
    flush_frees();
    return counts_;
  }

 private:
  /// Objects that one CPU has freed in a row.
  struct Frees {
    Record first;
    std::int64_t count = 0;
  };

  bool prints(const Record& record) {
    if (record.flavor == Flavor::tasks || record.flavor == Flavor::srcu) return false;
    if (const auto* change = std::get_if<event::Segcb>(&record.event)) {
      return dialect_.segcb_stats && print_list(record, *change);
    }
    if (gather_free(record)) return true;
    const std::string body = text_.of(record, after_init_);
    if (body.empty()) return false;
    after_init_ = std::holds_alternative<event::GracePeriodInit>(record.event);
    write(record, task_of(record), body);
    if (const auto* change = std::get_if<event::SchedSwitch>(&record.event)) {
      running_[record.cpu] = text_.task(change->next);
    }
    const auto* step = std::get_if<event::GracePeriod>(&record.event);
    if (step != nullptr && step->what.text().starts_with("Acc")) finish_acceleration(record);
    return true;
  }

  KernelTask task_of(const Record& record) const {
    const Overloaded named{[&](const event::PreemptTask& e) { return text_.task(e.task); },
                           [&](const event::UnlockPreemptedTask& e) { return text_.task(e.task); },
                           [&](const event::Wait& e) { return text_.task(e.task); },
                           [&](const event::SchedSwitch& e) { return text_.task(e.prev); },
                           [&](const auto&) { return running_on(record.cpu); }};
    return std::visit(named, record.event);
  }

  KernelTask running_on(CpuId cpu) const {
    const auto running = running_.find(cpu);
    return running == running_.end() ? KernelTask() : running->second;
  }

  /// The kernel shows a list on four occasions, and not when callbacks only advance.
  bool print_list(const Record& record, const event::Segcb& change) {
    const SegmentSeqs earlier_seqs = std::exchange(seqs_[change.owner], change.gp_seq);
    if (change.op == "accelerate" && header_.origin == Origin::simulation) {
      event::Segcb before = change;
      before.gp_seq = earlier_seqs;
      for (const SegmentMove& move : change.moves) {
        if (move.from == Segment::outside || move.to == Segment::outside) continue;
        before.len[static_cast<std::size_t>(move.from)] += move.count;
        before.len[static_cast<std::size_t>(move.to)] -= move.count;
      }
      write_list(record, "SegCbPreAcc", before);
      accelerating_[record.cpu] = change;
      // The second line follows the request, if the trace shows that.
      if (!header_.filter.has_all(kinds_of<event::GracePeriod>)) finish_acceleration(record);
      return true;
    }
    const char* context = change.op == "enqueue"             ? "SegCBQueued"
                          : change.op == "before_accelerate" ? "SegCbPreAcc"
                          : change.op == "accelerate"        ? "SegCbPostAcc"
                          : change.op == "extract"           ? "SegCbDequeued"
                                                             : nullptr;
    if (context != nullptr) write_list(record, context, change);
    return context != nullptr;
  }

  void finish_acceleration(const Record& record) {
    if (const auto after = accelerating_.extract(record.cpu)) {
      write_list(record, "SegCbPostAcc", after.mapped());
    }
  }

  /// Only the name of the kthread tells a reader that the list is another CPU's.
  void write_list(const Record& record, std::string_view context, const event::Segcb& list) {
    KernelTask task = running_on(record.cpu);
    if (list.owner != record.cpu && !task.comm.starts_with("rcuo")) {
      task = {fmt::format("rcuop/{}", list.owner), 0};
    }
    write(record, task, text_.list_state(context, list.len, list.gp_seq));
  }

  bool gather_free(const Record& record) {
    constexpr std::int64_t pointers_in_a_page = 507;
    const auto* invoked = std::get_if<event::InvokeCallback>(&record.event);
    if (!dialect_.bulk_frees || invoked == nullptr || invoked->what != "kfree_batched")
      return false;
    if (frees_.first.cpu != record.cpu || frees_.count == pointers_in_a_page) flush_frees();
    if (frees_.count++ == 0) frees_.first = record;
    return true;
  }

  void flush_frees() {
    const std::int64_t count = std::exchange(frees_.count, 0);
    if (count == 0) return;
    const std::int64_t id = std::get<event::InvokeCallback>(frees_.first.event).id;
    write(frees_.first, running_on(frees_.first.cpu), text_.bulk_free(id, count));
  }

  void write(const Record& record, const KernelTask& task, std::string_view body) {
    flush_frees();
    file_.write(fmt::format("{:>16}-{:<7} [{:03}] .... {:>12}: {}\n", task.comm, task.pid,
                            std::max(record.cpu, 0), kernel_time(record.t), body));
    ++counts_.written;
  }

  const Header& header_;
  Dialect dialect_;
  EventText text_;
  io::OutputFile& file_;
  Exported counts_;
  std::unordered_map<CpuId, KernelTask> running_;
  std::unordered_map<CpuId, SegmentSeqs> seqs_;           ///< By the list's owner.
  std::unordered_map<CpuId, event::Segcb> accelerating_;  ///< By the CPU that does it.
  Frees frees_;
  bool after_init_ = false;
};

/// As comments, which import reads back. The kernel's own remarks do not say when.
std::string hole_remarks(const Header& header) {
  std::string text;
  if (header.complete_from > Nanos{}) {
    text += fmt::format("{} {} ns\n", whole_from_remark, header.complete_from.count);
  }
  for (const Interval& hole : header.lost) {
    const Nanos from = microseconds(hole.from / microseconds(1));  // As the events' times are cut.
    text += fmt::format("{} {} to {} ns\n", lost_remark, from.count, hole.to.count);
  }
  return text;
}

}  // namespace

Exported export_recording(Reader& reader, io::OutputFile& file) {
  const Header& header = reader.header();
  file.write(
      fmt::format("# tracer: nop\n#\n# written by rcusim   #P:{}\n#\n"
                  "#           TASK-PID     CPU#  ||||   TIMESTAMP  FUNCTION\n"
                  "#              | |         |   ||||      |         |\n",
                  header.shape.cpus));
  file.write(hole_remarks(header));
  KernelPrinter printer(header, file);
  while (const Record* record = reader.next()) printer.print(*record);
  return printer.finish();
}

}  // namespace rcusim::trace::ftrace
