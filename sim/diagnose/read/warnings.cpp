// Headings, and which warning a phrase belongs to.
#include "sim/diagnose/read/warnings.hpp"

#include <algorithm>
#include <array>

namespace rcusim::diagnose {
namespace {

/// How many warnings may be printed at once, interleaved.
constexpr std::size_t most_interleaved = 64;
/// A warning that has had nothing for so many lines is over. Dumps of many CPUs do not count.
constexpr std::int64_t longest_interruption = 400;

struct Heading {
  std::string_view pattern;
  Tag kind;
  bool opens_list = false;
};

// Each follows the flavor's name. A heading cut short still counts once its kind is plain.
constexpr auto headings = std::to_array<Heading>({
    {"self-detected stall on CPU", "self"},
    {"self-detected", "self"},
    {"detected stall on CPU %d", "self"},  // 2.6.35 to 3.3
    {"detected CPU %d stall", "self"},     // up to 2.6.34
    {"detected CPU stalls:", "other", true},
    {"detected stalls on CPUs/tasks:", "other"},
    {"detected stalls on C", "other"},
    {"detected stall, but suppressed", "other"},
    {"detected expedited stalls on CPUs/tasks:", "expedited"},
    {"detected expedited stalls on CPUs:", "expedited"},
    {"detected expedited", "expedited"},
    {"detected stalls on tasks:", "tasks"},
    {"detected stalls on t", "tasks"},
});

void drop_cut_numbers(Draft& draft, std::optional<std::size_t> cut_width) {
  StallReport& report = draft.warning.report;
  if (draft.doubtful) report.known.remove(*draft.doubtful);
  for (const auto& [number, field, width, line] : draft.at_edge) {
    if (width != cut_width) continue;
    if (number == no_cpu) report.known.remove(field);
    for (StallReport::Node& node : report.nodes) {
      for (StallReport::Cpu& cpu : node.cpus) {
        if (cpu.cpu == number) cpu.known.remove(field);
      }
    }
  }
}

}  // namespace

void WarningReader::begin_line(const Line& line, int boot) {
  line_ = {{}, line.number, line.width, line.stamped, line.time, line.time_of_day, line.caller};
  boot_ = boot;
  line_has_cpu_ = false;
  adjoins_ = true;
  line_in_prose_ = std::string_view(line.text).substr(0, 40).find("Subject") != std::string::npos;
}

void WarningReader::end_line(bool whole) {
  if (!whole && cpu_draft_) {
    std::erase_if(drafts_[*cpu_draft_].at_edge,
                  [&](const Draft::Edge& edge) { return edge.line == line_.number; });
  }
  if (line_.width > widest_) lines_at_widest_ = 0;
  widest_ = std::max(widest_, line_.width);
  if (line_.width == widest_ && whole && !line_has_cpu_) ++lines_at_widest_;
}

bool WarningReader::read(Cursor& at) {
  if (adjoins_ && at.take("rcu:")) return true;
  adjoins_ = read_phrase(at);
  return adjoins_;
}

bool WarningReader::read_phrase(Cursor& at) {
  if (read_heading(at)) return true;
  if (omitted_ != 0) return false;
  return read_cpu(at) || read_list(at) || read_cpu_field(at) || read_cputime(at) ||
         read_blocked_tasks(at) || read_holdout(at) || read_summary(at) || read_summary_field(at) ||
         read_expedited_summary(at) || read_kthread(at) || read_kthread_field(at) ||
         read_remark(at);
}

bool WarningReader::read_heading(Cursor& at) {
  if (std::string_view("IrRsd").find(at.next()) == std::string_view::npos) return false;
  Cursor after = at;
  const bool labelled = after.take("INFO:").has_value();
  const auto flavor = after.take("%n");
  after.skip_blanks();
  for (const Heading& heading : headings) {
    // Without the flavor, only a whole heading is beyond doubt.
    if (!flavor && heading.pattern.size() < 25) continue;
    const auto match = after.take(heading.pattern);
    if (!match) continue;
    at = after;
    if (drafts_.size() >= kept::warnings || culprits_ > kept::cpus_and_tasks) {
      ++omitted_;
      return true;
    }
    Draft& draft = open(heading.kind, flavor ? flavor->flavor : "", true);
    draft.in_prose = line_in_prose_ || !labelled;
    if (match->first_digits != 0)
      draft.has_body = add_cpu(draft.warning.report, (*match)[0]) != nullptr;
    list_ = heading.opens_list ? OpenList::culprits : OpenList::none;
    list_line_ = line_.number;
    return true;
  }
  return false;
}

Draft& WarningReader::open(Tag kind, std::string_view flavor, bool has_heading) {
  // Fragments beyond the limit share one draft.
  Draft& draft = drafts_.size() > kept::warnings ? drafts_.back() = {} : drafts_.emplace_back();
  draft.warning = {.report = {.kind = kind, .rcu_name = flavor, .known = StallFields::none()},
                   .line = line_.number,
                   .boot = boot_,
                   .has_heading = has_heading,
                   .time = line_.time,
                   .time_of_day = line_.time_of_day};
  draft.caller = line_.caller;
  draft.last_line = line_.number;
  return draft;
}

Draft* WarningReader::latest(const Fits& fits) {
  const std::size_t oldest = drafts_.size() - std::min(drafts_.size(), most_interleaved);
  for (std::size_t i = drafts_.size(); i-- > oldest;) {
    Draft& draft = drafts_[i];
    if (draft.warning.boot != boot_ || line_.number - draft.last_line > longest_interruption)
      continue;
    if (draft.caller && line_.caller && *draft.caller != *line_.caller) continue;
    if (!fits(draft)) continue;
    draft.last_line = line_.number;
    draft.has_body = true;
    return &draft;
  }
  return nullptr;
}

Draft& WarningReader::latest_or_new(Tag kind, const Fits& fits) {
  Draft* found = latest(fits);
  Draft& draft = found != nullptr ? *found : open(kind, "", false);
  draft.has_body = true;
  return draft;
}

Warning* WarningReader::owner_of_dump() {
  if (drafts_.empty() || omitted_ != 0) return nullptr;
  Draft& draft = drafts_.back();
  if (draft.warning.boot != boot_ || line_.number - draft.last_line > longest_interruption) {
    return nullptr;
  }
  draft.last_line = line_.number;
  return &draft.warning;
}

void WarningReader::finish(Log& log) {
  std::erase_if(drafts_, [](const Draft& draft) { return draft.in_prose && !draft.has_body; });
  // The tail of a warning is better than nothing, but no match for a whole one.
  const auto headless = [](const Draft& draft) { return !draft.warning.has_heading; };
  if (!std::ranges::all_of(drafts_, headless)) std::erase_if(drafts_, headless);
  const auto cut_width = lines_at_widest_ >= 2 ? std::optional(widest_) : std::nullopt;
  for (Draft& draft : drafts_) {
    drop_cut_numbers(draft, cut_width);
    log.warnings.push_back(std::move(draft.warning));
  }
  log.omitted_warnings = omitted_;
}

}  // namespace rcusim::diagnose
