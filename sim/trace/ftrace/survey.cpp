#include "sim/trace/ftrace/survey.hpp"

#include <algorithm>
#include <limits>

#include "sim/trace/ftrace/numbering.hpp"
#include "sim/trace/ftrace/tree_fit.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// Nothing states the kernel's word size, but pointers and sequence numbers give it away.
class WordSizeClues {
 public:
  void saw_pointer(std::string_view pointer) {
    wide_ |= pointer.size() >= 16;
    narrow_ |= pointer.size() == 8;
  }
  void saw_seq(GpSeq seq) {
    wide_ |= seq > std::numeric_limits<std::uint32_t>::max() ||
             seq < std::numeric_limits<std::int32_t>::min();
    narrow_ |= seq > std::numeric_limits<std::int32_t>::max();
  }
  void saw_mask(Bits mask) { wide_ |= mask.value >> 32 != 0; }

  std::int64_t word_bits() const { return narrow_ && !wide_ ? 32 : 64; }

 private:
  bool wide_ = false;
  bool narrow_ = false;
};

class Surveyor {
 public:
  Surveyor() { found_.header = {.origin = Origin::kernel, .filter = {.kinds = 0}}; }

  void saw(Entry entry) {
    Event& event = entry.tracepoint.event;
    found_.srcu_work |= entry.tracepoint.srcu;
    dialect_ |= entry.tracepoint.dialect;
    numbering_.saw(flavor_named(entry.tracepoint.rcu_name), event, entry.line_number);
    found_.header.filter.kinds |= KindSet{1} << event.index();
    saw_line_number(entry.line_number);
    saw_rcu_name(entry.tracepoint.rcu_name);
    saw_task({entry.line.pid, entry.line.comm});
    word_size_.saw_pointer(entry.tracepoint.pointer);
    for_each_seq(event, [&](GpSeq seq) { word_size_.saw_seq(seq); });
    std::visit([&](const auto& e) { saw_fields(e); }, event);
  }

  Survey finish(const RecordingNotes& notes) {
    found_.notes = notes;
    found_.header.shape = tree_.shape(notes.cpus, word_size_.word_bits());
    found_.header.complete_from = notes.complete_from;
    found_.header.lost = notes.lost;
    found_.header.formats = dialect_.names();
    found_.old_numbering_line = numbering_.old_line().value_or(notes.first_old_format);
    return std::move(found_);
  }

 private:
  void saw_fields(const auto& e) {
    if constexpr (requires { e.grphi; }) tree_.saw_node(e.level, e.grplo, e.grphi);
    if constexpr (requires { e.qsmask; }) {
      word_size_.saw_mask(e.qsmask);
      tree_.saw_mask(e.level, e.qsmask.value);
    }
    if constexpr (requires { e.mask; }) tree_.saw_mask(e.level, e.mask.value);
    if constexpr (requires { e.prev; }) {
      saw_task(e.prev);
      saw_task(e.next);
    }
  }

  void saw_task(TaskRef task) {
    if (task.pid != 0 && task.name != "<...>") found_.comms[task.pid] = task.name;
  }

  void saw_rcu_name(std::string_view name) {
    const Flavor flavor = flavor_named(name);
    if (flavor == Flavor::main || flavor >= Flavor::tasks) return;
    found_.header.separate_flavors |= named_ && flavor != found_.header.rcu_name;
    found_.header.rcu_name = flavor;
    named_ = true;
  }

  void saw_line_number(std::int64_t source) {
    std::vector<SourceLine>& lines = found_.header.source_lines;
    ++trace_line_;
    if (lines.size() > max_header_entries) return;
    if (!lines.empty() && lines.back().source - lines.back().trace == source - trace_line_) return;
    lines.push_back({trace_line_, lines.size() == max_header_entries ? 0 : source});
  }

  Survey found_;
  TreeFit tree_;
  Dialect dialect_;
  NumberingClues numbering_;
  WordSizeClues word_size_;
  std::int64_t trace_line_ = 1;
  bool named_ = false;
};

}  // namespace

Flavor flavor_named(std::string_view rcu_name) {
  if (rcu_name == "preempt_rcu" || rcu_name == "rcu_preempt-GPS") return Flavor::preempt;
  const auto found = std::find(flavor_names.begin(), flavor_names.end(), rcu_name);
  return found == flavor_names.end() ? Flavor::main
                                     : static_cast<Flavor>(found - flavor_names.begin());
}

Survey survey(const std::string& path) {
  Recording recording(path);
  Surveyor surveyor;
  while (const Entry* entry = recording.next()) surveyor.saw(*entry);
  return surveyor.finish(recording.notes());
}

}  // namespace rcusim::trace::ftrace
