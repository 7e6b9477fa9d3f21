// What a warning says of the grace period as a whole, and of its kthread.
#include <algorithm>
#include <array>

#include "sim/diagnose/read/warnings.hpp"

namespace rcusim::diagnose {
namespace {

/// Later fields of a kthread's line are read no further from its start, since they are short words.
constexpr std::int64_t wrapped_lines = 12;

CpuId cpu_number(std::int64_t printed) {
  return static_cast<CpuId>(std::clamp<std::int64_t>(printed, no_cpu, 4'194'303));
}

void set_field(StallReport& report, StallField field, std::int64_t& place, std::int64_t value) {
  place = value;
  report.known.add(field);
}

/// The numbers differed before 4.17, so only the name can be trusted.
int gp_state_named(std::string_view name) {
  constexpr auto names =
      std::to_array<std::string_view>({"IDLE", "WAIT_GPS", "DONE_GPS", "ONOFF", "INIT", "WAIT_FQS",
                                       "DOING_FQS", "CLEANUP", "CLEANED"});
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? 0 : static_cast<int>(found - names.begin());
}

/// A wrap before the `>` makes it look like quoting, which is stripped.
std::optional<Match> take_kthread_cpu(Cursor& at) {
  const auto whole = at.take("->cpu=%d");
  return whole ? whole : at.take("-cpu=%d");
}

/// Running, or woken and on its way to a run queue: TASK_WAKING is 0x100 or 0x200 by version.
bool is_runnable_state(std::int64_t state) {
  return state == 0 || state == 0x100 || state == 0x200;
}

}  // namespace

bool WarningReader::read_summary(Cursor& at) {
  Tag kind = "other";
  const auto detector = at.take("(detected by %d,");
  if (!detector) {
    if (!at.sees("(t=%d")) return false;
    at.take("(");
    kind = "self";
  }
  Draft* draft = latest(
      [&](const Draft& open) { return open.warning.report.kind == kind && !open.has_summary; });
  // Without its heading, a CPU's line does not say which kind it belongs to.
  if (draft == nullptr) {
    const auto fragment = [](const Draft& open) {
      return !open.warning.has_heading && !open.has_summary;
    };
    if (!detector && !at.sees("t=%d jiffies") && !at.sees("t=%d/%d jiffies")) return true;
    draft = &latest_or_new(kind, fragment);
    draft->warning.report.kind = kind;
  }
  draft->has_summary = true;
  if (detector) draft->warning.report.detected_by = cpu_number((*detector)[0]);
  summary_draft_ = draft - drafts_.data();
  summary_line_ = line_.number;
  list_ = OpenList::none;
  return true;
}

bool WarningReader::read_summary_field(Cursor& at) {
  if (!summary_draft_ || !adjoins_) return false;
  if (line_.number - summary_line_ > wrapped_lines) return false;
  Draft& draft = drafts_[*summary_draft_];
  StallReport& report = draft.warning.report;
  std::optional<StallField> field;
  if (const auto ages = at.take("t=%d/%d")) {  // Classic RCU gives the time, and then the age.
    set_field(report, *(field = StallField::age), report.age, (*ages)[1]);
  } else if (const auto age = at.take("t=%d")) {
    set_field(report, *(field = StallField::age), report.age, (*age)[0]);
  } else if (const auto gp_seq = at.take("g=%d")) {
    set_field(report, *(field = StallField::gp_seq), report.gp_seq, (*gp_seq)[0]);
    draft.warning.unsigned_gp_seq = gp_seq->wrapped_round;
  } else if (const auto queued = at.take("q=%d")) {
    set_field(report, *(field = StallField::callbacks), report.callbacks, (*queued)[0]);
  } else if (at.take("c=%d")) {
    draft.warning.counts_whole_periods = true;
  } else if (const auto online = at.take("ncpus=%d")) {
    if (at.sees(")")) report.online_cpus = (*online)[0];
  } else if (at.take(")")) {
    summary_draft_.reset();
  } else if (!at.take(",") && !at.take("jiffies")) {
    return false;
  }
  draft.doubtful = at.at_edge() ? field : std::nullopt;
  return true;
}

bool WarningReader::read_expedited_summary(Cursor& at) {
  const auto expedited = [](const Draft& draft) {
    return draft.warning.report.kind == "expedited";
  };
  if (const auto node = at.take("l=%d:%d-%d:%x/")) {
    if (Draft* draft = latest(expedited); draft != nullptr && room_for_culprit()) {
      draft->warning.waiting_nodes.push_back({cpu_number((*node)[0]), cpu_number((*node)[1]),
                                              cpu_number((*node)[2]),
                                              static_cast<Mask>((*node)[3])});
    }
    return true;
  }
  if (!is_digit(at.next()) || !adjoins_ || !at.sees("%d j")) return false;
  Draft* draft = latest([&](const Draft& open) { return expedited(open) && !open.has_summary; });
  if (draft == nullptr) return false;
  StallReport& report = draft->warning.report;
  draft->has_summary = true;
  list_ = OpenList::none;
  set_field(report, StallField::age, report.age, at.take("%d j").value_or(Match{})[0]);
  if (const auto sequence = at.take("iffies s: %d")) {
    set_field(report, StallField::gp_seq, report.gp_seq, (*sequence)[0]);
    draft->warning.unsigned_gp_seq = sequence->wrapped_round;
    if (at.at_edge() && !at.sees("root"))
      draft->at_edge.push_back({no_cpu, StallField::gp_seq, line_.width, line_.number});
  }
  if (const auto root = at.take("root: %x/")) {
    report.root_mask = (*root)[0];
    report.root_has_tasks = at.take("T").has_value();
    report.known.add(StallField::root_mask);
  }
  return true;
}

bool WarningReader::read_kthread(Cursor& at) {
  Cursor after = at;
  const auto flavor = after.take("%n kthread");
  if (!flavor) return false;
  const auto starved = after.take("starved for %d j");
  const auto overdue = starved ? std::nullopt : after.take("timer wakeup didn't happen for %d j");
  if (!starved && !overdue) return false;
  at = after;
  at.take("iffies!");
  Draft& draft = latest_or_new("other", [&](const Draft& open) {
    const StallReport& report = open.warning.report;
    // Only the latest warning of a flavor, or one printed along with it, can still be printing.
    const bool recent = &open == &drafts_.back() || !line_.time || !open.warning.time ||
                        *line_.time - *open.warning.time < seconds(2);
    return open.warning.is_normal() && recent && !report.kthread.starved &&
           (starved || !report.late_timer) &&
           (report.rcu_name.empty() || report.rcu_name == flavor->flavor);
  });
  StallReport& report = draft.warning.report;
  report.rcu_name = flavor->flavor;
  if (starved) {
    report.kthread.starved = true;
    report.kthread.starved_for = (*starved)[0];
    draft.warning.starvation_time = line_.time;
  } else {
    report.late_timer = {.overdue = (*overdue)[0]};
  }
  kthread_draft_ = &draft - drafts_.data();
  kthread_line_ = line_.number;
  return true;
}

bool WarningReader::read_kthread_field(Cursor& at) {
  if (!kthread_draft_ || line_.number - kthread_line_ > wrapped_lines) return false;
  StallReport& report = drafts_[*kthread_draft_].warning.report;
  StallReport::Kthread& kthread = report.kthread;
  if (const auto flags = at.take("f0x%x")) {
    kthread.gp_flags = static_cast<int>((*flags)[0] & 0xff);
  } else if (const auto phase = at.take("RCU_GP_%w (")) {
    kthread.gp_state = gp_state_named(phase->word.data());
  } else if (const auto state = at.take("state=0x%x")) {
    kthread.runnable = is_runnable_state((*state)[0]);
    report.known.add(StallField::kthread_state);
  } else if (const auto timer = at.take("Possible timer handling issue on cpu=%d t")) {
    const auto softirqs = at.take("imer-softirq=%d");
    if (report.late_timer) {
      report.late_timer->cpu = cpu_number((*timer)[0]);
      report.late_timer->timer_softirqs = softirqs ? (*softirqs)[0] : 0;
    }
    kthread_line_ = line_.number;
  } else if (const auto cpu = take_kthread_cpu(at)) {
    kthread.cpu = cpu_number((*cpu)[0]);
    if (kthread.cpu != no_cpu) report.known.add(StallField::kthread_cpu);
  } else {
    return false;
  }
  return true;
}

bool WarningReader::read_remark(Cursor& at) {
  const auto normal = [](const Draft& draft) { return draft.warning.is_normal(); };
  const auto other = [](const Draft& draft) { return draft.warning.report.kind == "other"; };
  const auto note = [&](const Fits& fits, const auto& change) {
    if (Draft* draft = latest(fits)) change(draft->warning.report);
    return true;
  };
  if (const auto seen = at.take("All QSes seen, last %n kthread activity %d")) {
    const auto times = at.take("(%d-%d)");
    const auto interval = at.take(", jiffies_till_next_fqs=%d");
    const auto root = at.take(", root ->qsmask %x");
    // Of a cut line, the first time may still be whole.
    const auto now = times ? times : at.take("(%d-");
    return note(other, [&](StallReport& report) {
      report.now = now ? (*now)[0] : 0;
      report.kthread.last_activity = static_cast<Jiffies>(static_cast<std::uint64_t>(report.now) -
                                                          static_cast<std::uint64_t>((*seen)[0]));
      report.known.add(StallField::kthread_activity);
      if (interval)
        set_field(report, StallField::next_fqs, report.jiffies_till_next_fqs, (*interval)[0]);
      if (root) {
        report.root_mask = (*root)[0];
        report.known.add(StallField::root_mask);
      }
    });
  }
  if (at.take("Stall ended before") || at.take("Stall ended during")) {
    return note(normal, [](StallReport& report) { report.ended_meanwhile = true; });
  }
  if (at.take("Unless %n kthread gets")) {
    return note(normal, [](StallReport& report) { report.layout.oom_caution = true; });
  }
  if (at.take("Stack dump where RCU GP kthread")) {
    return note(normal, [](StallReport& report) { report.kthread.cpu_dumped = true; });
  }
  if (at.take("GP kthread last ran on offline CPU")) {
    return note(normal, [](StallReport& report) { report.kthread.cpu_offline = true; });
  }
  return false;
}

}  // namespace rcusim::diagnose
