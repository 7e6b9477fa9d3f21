// The CPUs and tasks that a warning names.
#include <algorithm>

#include "sim/diagnose/read/warnings.hpp"

namespace rcusim::diagnose {
namespace {

constexpr std::int64_t highest_cpu = 4'194'303;
constexpr std::int64_t highest_pid = 4'194'304;
/// How many lines of other messages may come between the pieces of a list.
constexpr std::int64_t list_patience = 8;

template <class Report>
auto* last_cpu_of(Report& report) {
  const auto node = std::find_if(report.nodes.rbegin(), report.nodes.rend(),
                                 [](const StallReport::Node& one) { return !one.cpus.empty(); });
  return node != report.nodes.rend() ? &node->cpus.back() : nullptr;
}

/// A warning names its CPUs in ascending order, and one that is self-detected names only one.
bool can_name(const StallReport& report, std::int64_t cpu) {
  const StallReport::Cpu* last = last_cpu_of(report);
  return last == nullptr || (report.kind != "self" && last->cpu < cpu);
}

void set_hotplug_flags(StallReport::Cpu& cpu, const Match& match) {
  cpu.online = match.flags[0] == '.';
  cpu.in_init_mask = match.flags[1] == '.';
  cpu.in_next_mask = match.flags[2] == '.';
  cpu.known.add(StallField::hotplug);
}

void set_probe_flag(StallReport::Cpu& cpu, char flag) {
  if (flag != '.' && flag != '!' && !is_digit(flag)) return;
  cpu.probe_pending = is_digit(flag);
  cpu.probe_age = cpu.probe_pending ? flag - '0' : flag == '!' ? 1 : 0;
  cpu.known.add(StallField::probe);
}

/// CPUs and tasks go to the last node, as long as it may be their leaf.
StallReport::Node& node_for(StallReport& report, std::optional<CpuId> cpu) {
  const bool past_last = !report.nodes.empty() && cpu && report.nodes.back().grphi != 0 &&
                         *cpu > report.nodes.back().grphi;
  return report.nodes.empty() || past_last ? report.nodes.emplace_back() : report.nodes.back();
}

}  // namespace

StallReport::Cpu* WarningReader::add_cpu(StallReport& report, std::int64_t number) {
  if (number < 0 || number > highest_cpu || !room_for_culprit()) return nullptr;
  const auto id = static_cast<CpuId>(number);
  return &node_for(report, id)
              .cpus.emplace_back(
                  StallReport::Cpu{.cpu = id, .online = true, .known = StallFields::none()});
}

StallReport::Cpu* WarningReader::latest_cpu(std::optional<StallField> lacking) {
  if (!cpu_draft_ || drafts_[*cpu_draft_].has_summary) return nullptr;
  StallReport::Cpu* found = last_cpu_of(drafts_[*cpu_draft_].warning.report);
  if (found == nullptr || !lacking) return found;
  if (found->known.has(*lacking)) return nullptr;
  found->known.add(*lacking);
  return found;
}

bool WarningReader::read_cpu(Cursor& at) {
  if (!is_digit(at.next())) return false;
  // A CPU's number begins its line, so digits at the end of a long one are no part of it.
  Cursor digits = at;
  digits.skip_token();
  if (digits.at_edge() && at.position() > std::string_view("rcu: \t").size() + 4) return false;

  auto match = at.take("%d-%f:");
  if (!match && (at.sees("%d: (%d ticks") || at.sees("%d: (%d GPs"))) match = at.take("%d:");
  if (!match) return false;
  const auto takes_it = [&](const Draft& draft) {
    return draft.warning.is_normal() && !draft.has_summary &&
           can_name(draft.warning.report, (*match)[0]);
  };
  line_has_cpu_ = true;
  list_ = OpenList::none;
  Draft& draft = latest_or_new("other", takes_it);
  cpu_draft_ = &draft - drafts_.data();
  StallReport::Cpu* cpu = add_cpu(draft.warning.report, (*match)[0]);
  if (cpu != nullptr && match->flags[0] != 0) {
    set_hotplug_flags(*cpu, *match);
    set_probe_flag(*cpu, match->flags[3]);
  }
  return true;
}

bool WarningReader::read_cpu_field(Cursor& at) {
  if (const auto ticks = at.take("(%d ticks")) {
    if (auto* cpu = latest_cpu(StallField::lag)) cpu->ticks_this_gp = (*ticks)[0];
  } else if (const auto behind = at.take("(%d GPs")) {
    if (auto* cpu = latest_cpu(StallField::lag)) cpu->gps_behind = (*behind)[0];
  } else if (const auto idle = at.take("idle=%x/%x/%i")) {
    if (auto* cpu = latest_cpu(StallField::idle)) {
      cpu->dynticks = (*idle)[0];
      cpu->nesting = (*idle)[1];
      cpu->nmi_nesting = (*idle)[2];
      drafts_[*cpu_draft_].warning.report.layout.wide_idle = idle->first_digits > 3;
      note_edge(at, *cpu, StallField::idle);
    }
  } else if (const auto softirqs = at.take("softirq=%d/%d")) {
    if (auto* cpu = latest_cpu(StallField::softirqs)) {
      cpu->softirqs_at_start = (*softirqs)[0];
      cpu->softirqs = (*softirqs)[1];
      note_edge(at, *cpu, StallField::softirqs);
    }
  } else if (const auto scans = at.take("fqs=%d")) {
    if (auto* cpu = latest_cpu(StallField::scans)) {
      cpu->scans = (*scans)[0];
      note_edge(at, *cpu, StallField::scans);
    }
  } else if (const auto rcuc = at.take("rcuc=%d j")) {
    if (auto* cpu = latest_cpu()) cpu->rcuc_starved = (*rcuc)[0];
  } else if (at.take("(false positive")) {
    if (auto* cpu = latest_cpu()) cpu->false_positive = true;
  } else if (const auto accelerated = at.take("last_accelerate: %x/%x")) {
    const bool lazy_flags = at.take(", Nonlazy posted:").has_value();
    const bool all_lazy = lazy_flags && !at.take(".") && at.take("l");
    const bool only_lazy_now = lazy_flags && at.take("L");
    if (auto* cpu = latest_cpu()) {
      cpu->fast_no_hz = {(*accelerated)[0], all_lazy, only_lazy_now};
      drafts_[*cpu_draft_].warning.report.now = (*accelerated)[1];
    }
  } else {
    return false;
  }
  return true;
}

void WarningReader::note_edge(const Cursor& at, const StallReport::Cpu& cpu, StallField field) {
  if (at.at_edge())
    drafts_[*cpu_draft_].at_edge.push_back({cpu.cpu, field, line_.width, line_.number});
}

bool WarningReader::read_cputime(Cursor& at) {
  if (const auto counts = at.take("number: %d %d %d")) {
    if (auto* cpu = latest_cpu()) cpu->cputime = {(*counts)[0], (*counts)[1], (*counts)[2]};
    return true;
  }
  const auto times = at.take("cputime: %d %d %d");
  if (!times) return false;
  // A wrap inside the arrow can look like quoting, or like a soft line break.
  while (at.take("=") || at.take(">")) {
  }
  const auto window = at.take("%d (ms");
  if (auto* cpu = latest_cpu(); cpu != nullptr && cpu->cputime) {
    cpu->cputime->hardirq_ms = (*times)[0];
    cpu->cputime->softirq_ms = (*times)[1];
    cpu->cputime->system_ms = (*times)[2];
    cpu->cputime->window_ms = window ? (*window)[0] : 0;
  }
  return true;
}

bool WarningReader::read_blocked_tasks(Cursor& at) {
  const auto match = at.take("Tasks blocked on level-%d rcu_node (CPUs %d-%d):");
  if (!match) return false;
  Warning& warning = latest_or_new("other", [](const Draft& draft) {
                       const Tag kind = draft.warning.report.kind;
                       return (kind == "other" || kind == "expedited") && !draft.has_summary;
                     }).warning;
  warning.lists_tasks = true;
  const auto bounded = [](std::int64_t n) {
    return static_cast<CpuId>(std::clamp<std::int64_t>(n, 0, highest_cpu));
  };
  std::vector<StallReport::Node>& nodes = warning.report.nodes;
  // Where a leaf's CPUs come before its tasks, they are already here.
  const bool follows_its_cpus = !nodes.empty() && nodes.back().tasks.empty() &&
                                !nodes.back().cpus.empty() &&
                                nodes.back().cpus.back().cpu >= (*match)[1];
  if (!follows_its_cpus && !room_for_culprit()) return true;
  StallReport::Node& leaf = follows_its_cpus ? nodes.back() : nodes.emplace_back();
  leaf.level = bounded((*match)[0]);
  leaf.grplo = bounded((*match)[1]);
  leaf.grphi = bounded((*match)[2]);
  if (list_ != OpenList::culprits) list_ = OpenList::tasks;
  list_line_ = line_.number;
  return true;
}

bool WarningReader::read_holdout(Cursor& at) {
  const auto of_tasks = [](const Draft& draft) { return draft.warning.report.kind == "tasks"; };
  StallReport::Holdout task;
  if (at.next() == 'P' && (at.sees("P%d: .") || at.sees("P%d: I"))) {  // Tasks Trace
    task.pid = static_cast<std::int32_t>(
        std::clamp<std::int64_t>(at.take("P%d:").value_or(Match{})[0], 0, highest_pid));
  } else if (const auto counts = at.take("nvcsw: %d/%d holdout")) {
    task.nvcsw = (*counts)[1];
    task.pid = holdout_address_ <= highest_pid ? static_cast<std::int32_t>(holdout_address_) : 0;
    task.nohz_full = holdout_nohz_full_;
    holdout_address_ = 0;
    if (const auto cpus = at.take(": %d idle_cpu: %d/%d")) {
      task.idle_cpu = static_cast<CpuId>(std::clamp<std::int64_t>((*cpus)[1], no_cpu, highest_cpu));
      task.cpu = static_cast<CpuId>(std::clamp<std::int64_t>((*cpus)[2], 0, highest_cpu));
    }
  } else if (const auto address =
                 at.next() == '0' && at.sees("%x: .") ? at.take("%x: .") : std::nullopt) {
    // The pid comes with the task's dump. Our own text has none, and gives it as the address.
    holdout_address_ = static_cast<std::uint64_t>((*address)[0]);
    holdout_nohz_full_ = at.sees("N");
    return true;
  } else {
    return false;
  }
  Draft* draft = latest(of_tasks);
  if (draft != nullptr && room_for_culprit())
    node_for(draft->warning.report, {}).tasks.push_back(task);
  return true;
}

bool WarningReader::read_listed_task(Cursor& at, StallReport& report) {
  auto match = at.take("P%d/%d:%f");
  if (!match) match = at.take("P%d");
  if (!match) return false;
  if ((*match)[0] < 0 || (*match)[0] > highest_pid) return true;
  StallReport::Holdout task{.pid = static_cast<std::int32_t>((*match)[0])};
  if (const auto& flags = match->flags; flags[0] != 0) {
    task.reader = {static_cast<std::int32_t>((*match)[1]), flags[0] == 'b', flags[1] == 'q',
                   flags[2] == 'e', flags[3] == 'l'};
  }
  // Linux 3.x lists the tasks of a tree of one node twice, as the leaf's and as the root's.
  const auto same = [&](const StallReport::Holdout& other) { return other.pid == task.pid; };
  const bool repeated =
      !report.nodes.empty() && std::ranges::any_of(report.nodes.front().tasks, same);
  if (!repeated && room_for_culprit()) node_for(report, {}).tasks.push_back(task);
  return true;
}

bool WarningReader::read_listed_cpu(Cursor& at, StallReport& report) {
  Cursor after = at;
  auto match = after.take("%d-%f");
  if (!match) {
    // Two numbers on either side of a wrap are two CPUs if they ascend, and otherwise one.
    Cursor first = at;
    first.skip_token();
    const auto half = Cursor(at.rest().substr(0, first.position() - at.position())).take("%d");
    const auto other_half = first.next() == seam ? Cursor(first).take("%d") : std::nullopt;
    const bool two = report.kind != "self" && half && other_half && can_name(report, (*half)[0]) &&
                     (*half)[0] < (*other_half)[0];
    match = two ? half : after.take("%d");
    if (two) after = first;
  }
  if (!match || (!is_blank(after.next()) && after.next() != '}')) return false;
  // A number among words belongs to another message.
  const std::size_t gap = after.rest().find_first_not_of(' ');
  const char follower = gap == std::string_view::npos ? '\0' : after.rest()[gap];
  if (match->flags[0] == 0 && is_word_character(follower) && !is_digit(follower) && follower != 'P')
    return false;
  at = after;
  StallReport::Cpu* cpu = can_name(report, (*match)[0]) ? add_cpu(report, (*match)[0]) : nullptr;
  if (cpu != nullptr && match->flags[0] != 0) {
    set_hotplug_flags(*cpu, *match);
    if (match->flags[3] != 0) cpu->exp_deferred = match->flags[3] != 'D';
  }
  return true;
}

// Pieces of a list follow one another directly, or begin a line.
bool WarningReader::read_list(Cursor& at) {
  if (!adjoins_ || line_.number - list_line_ > list_patience) return false;
  const char first = at.next();
  const bool opens = first == '{' && (at.sees("{%d") || at.sees("{P") || at.sees("{}") ||
                                      at.rest().size() <= 2 || is_blank(at.rest()[1]));
  if (!opens && (list_ == OpenList::none || (first != 'P' && first != '}' && !is_digit(first)))) {
    return false;
  }
  Draft* draft = latest([&](const Draft& open) {
    const Tag kind = open.warning.report.kind;
    return !open.has_summary && kind != "tasks" && (kind != "self" || first != 'P');
  });
  if (draft == nullptr) return false;
  StallReport& report = draft->warning.report;
  if (at.take("{")) {
    list_ = OpenList::culprits;
  } else if (at.take("}")) {
    list_ = OpenList::none;
  } else if (!read_listed_task(at, report) &&
             (list_ != OpenList::culprits || at.sees("%d jiffies") ||
              !read_listed_cpu(at, report))) {
    return false;
  }
  list_line_ = line_.number;
  return true;
}

}  // namespace rcusim::diagnose
