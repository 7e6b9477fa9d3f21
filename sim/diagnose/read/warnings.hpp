// Puts warnings together from their phrases.
//
// Each field is a phrase of its own, found anywhere in a line and given to the warning that can
// still take it. So a lost, cut or interleaved line costs only the fields that were on it, and one
// set of phrases serves every layout since Linux 2.6.31.
#pragma once

#include <functional>
#include <vector>

#include "sim/diagnose/log.hpp"
#include "sim/diagnose/read/lines.hpp"
#include "sim/diagnose/read/phrase.hpp"

namespace rcusim::diagnose {

/// A warning, and how far its reading has got.
struct Draft {
  Warning warning;
  std::optional<io::LogCaller> caller;
  std::int64_t last_line = 0;  ///< The latest that gave it anything.
  bool in_prose = false;       ///< Its heading may be a mail's subject or a quotation.
  bool has_body = false;
  bool has_summary = false;
  /// A number that ended with its line. Unless more of the summary follows, it may be cut short.
  std::optional<StallField> doubtful;
  /// A number that ended with its line, as it may. It is cut short if all lines of that width are.
  struct Edge {
    CpuId cpu = no_cpu;
    StallField field = StallField::scans;
    std::size_t width = 0;
    std::int64_t line = 0;
  };
  std::vector<Edge> at_edge;
};

class WarningReader {
 public:
  /// Call before read() for each line.
  void begin_line(const Line& line, int boot);
  /// Moves past a phrase of a warning, if one begins at the cursor.
  bool read(Cursor& at);
  /// The line has ended. `whole` says that it was not wrapped.
  void end_line(bool whole);

  /// The warning that a stack dump on this line belongs to, if any.
  Warning* owner_of_dump();
  bool any() const { return !drafts_.empty(); }
  /// From now on, headings are only counted.
  bool full() const { return omitted_ != 0; }
  void finish(Log& log);

 private:
  /// The list in braces, or after "Tasks blocked", which may be spread over many lines.
  enum class OpenList : std::uint8_t { none, culprits, tasks };
  using Fits = std::function<bool(const Draft&)>;

  // warnings.cpp
  bool read_phrase(Cursor& at);
  bool read_heading(Cursor& at);
  Draft& open(Tag kind, std::string_view flavor, bool has_heading);
  Draft* latest(const Fits& fits);
  Draft& latest_or_new(Tag kind, const Fits& fits);
  bool room_for_culprit() { return ++culprits_ <= kept::cpus_and_tasks; }

  // culprits.cpp
  bool read_cpu(Cursor& at);
  bool read_cpu_field(Cursor& at);
  bool read_cputime(Cursor& at);
  bool read_blocked_tasks(Cursor& at);
  bool read_holdout(Cursor& at);
  bool read_list(Cursor& at);
  bool read_listed_task(Cursor& at, StallReport& report);
  bool read_listed_cpu(Cursor& at, StallReport& report);
  StallReport::Cpu* add_cpu(StallReport& report, std::int64_t number);
  /// The CPU whose line began last, unless it has the field already. The field becomes known.
  StallReport::Cpu* latest_cpu(std::optional<StallField> lacking = std::nullopt);
  void note_edge(const Cursor& at, const StallReport::Cpu& cpu, StallField field);

  // summaries.cpp
  bool read_summary(Cursor& at);
  bool read_summary_field(Cursor& at);
  bool read_expedited_summary(Cursor& at);
  bool read_kthread(Cursor& at);
  bool read_kthread_field(Cursor& at);
  bool read_remark(Cursor& at);

  std::vector<Draft> drafts_;
  std::int64_t omitted_ = 0;
  std::size_t culprits_ = 0;
  Line line_;  ///< Without its text.
  int boot_ = 0;
  bool line_in_prose_ = false;
  bool line_has_cpu_ = false;
  OpenList list_ = OpenList::none;
  std::int64_t list_line_ = 0;
  /// The cursor follows a phrase or begins a line. Elsewhere, short phrases are others' words.
  bool adjoins_ = true;
  // The drafts whose lines of these three kinds began last, by index.
  std::optional<std::size_t> cpu_draft_;
  std::optional<std::size_t> summary_draft_;
  std::optional<std::size_t> kthread_draft_;
  std::int64_t summary_line_ = 0;
  std::int64_t kthread_line_ = 0;
  std::uint64_t holdout_address_ = 0;
  bool holdout_nohz_full_ = false;
  /// The widest line, and how many others than CPUs' have that width: many, if lines were cut.
  std::size_t widest_ = 0;
  std::int64_t lines_at_widest_ = 0;
};

}  // namespace rcusim::diagnose
