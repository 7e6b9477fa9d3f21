// One pass over the text that a kernel recorded.
#pragma once

#include <unordered_map>

#include "sim/io/input.hpp"
#include "sim/trace/ftrace/tracepoints.hpp"
#include "sim/trace/ftrace/unwrap.hpp"
#include "sim/trace/header.hpp"

namespace rcusim::trace::ftrace {

/// How an exported recording marks the holes of the one that it came from.
inline constexpr std::string_view whole_from_remark = "# overwritten until";
inline constexpr std::string_view lost_remark = "# events lost from";

struct Entry {
  std::int64_t line_number = 0;
  Line line;
  Tracepoint tracepoint;
};

struct LineCounts {
  std::int64_t used = 0;
  std::int64_t comments = 0;  ///< With headings and blank lines.
  std::int64_t other_events = 0;
  std::int64_t unreadable = 0;
  std::int64_t joined = 0;  ///< The rest of a wrapped line, which is counted once among the above.

  std::int64_t skipped() const { return comments + other_events + unreadable; }
};

/// What the lines around the events say.
struct RecordingNotes {
  LineCounts lines;
  CpuId cpus = 0;
  Nanos complete_from;
  std::vector<Interval> lost;
  std::int64_t first_unreadable = 0;  ///< A line that names one of RCU's events.
  std::int64_t first_backwards = 0;   ///< A line whose time is before that of the one above.
  bool counter_clock = false;
  bool utilization = false;    ///< rcu_utilization, the one event that needs no CONFIG_RCU_TRACE.
  bool ours = false;           ///< It is an rcusim trace already.
  std::int64_t first_cut = 0;  ///< A line that says that others were left out.
  std::int64_t first_other_rcu = 0;   ///< One of RCU's events that we have no use for.
  std::int64_t first_old_format = 0;  ///< An event as only a kernel before 4.19 prints it.
  bool kernel_lost = false;           ///< The kernel said that it dropped events.
};

class Recording {
 public:
  explicit Recording(const std::string& path) : lines_(path) {}

  /// Valid until the next call; null after the last. Times never decrease.
  const Entry* next();

  /// Complete once next() has returned null.
  const RecordingNotes& notes() const { return notes_; }

 private:
  struct CpuRecord {
    std::optional<Nanos> last;
    bool lost_since = false;
    CpuId nocb_target = no_cpu;  ///< Whose list an rcuog kthread here is looking at.
  };

  bool read_event(const Line& line);
  void read_remark(const TextLine& text);
  void note_cut();
  void read_exported_hole(std::string_view text);
  void note_time(Line& line);
  void note_unreadable();
  void note_loss(Nanos from, Nanos to);
  bool find_owner();
  void finish();

  Unwrapper lines_;
  std::int64_t line_number_ = 0;
  int quote_depth_ = 0;  ///< Of the last event.
  Entry entry_;
  RecordingNotes notes_;
  std::unordered_map<CpuId, CpuRecord> cpus_;
  Nanos now_;
  Nanos last_first_event_;
  bool overwritten_ = false;
  bool lost_line_ = false;
  std::int64_t cut_line_ = 0;  ///< Since the last event.
};

}  // namespace rcusim::trace::ftrace
