#include "sim/diagnose/log.hpp"

#include <algorithm>
#include <utility>

#include "sim/diagnose/read/context.hpp"
#include "sim/diagnose/read/stacks.hpp"
#include "sim/diagnose/read/warnings.hpp"

namespace rcusim::diagnose {
namespace {

/// Tasks RCU gives a holdout's address, and only the dump that follows gives its pid.
void name_latest_holdout(Warning& warning, const Stack& dump) {
  if (warning.report.kind != "tasks" || warning.report.nodes.empty()) return;
  std::vector<StallReport::Holdout>& tasks = warning.report.nodes.back().tasks;
  if (tasks.empty() || !tasks.back().name.empty() || !dump.pid || dump.state == 0) return;
  tasks.back().pid = *dump.pid;
  tasks.back().name = dump.comm;
}

/// Within so many lines of a phrase, any scrap may be the rest of it.
constexpr std::int64_t wrapped_reach = 6;

/// Most of a stalled machine's log is stack dumps, which are not worth trying word by word.
bool may_hold_phrase(std::string_view text) {
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{"rcu:", "INFO", "GP", "jiffies", "detected", "stall",
                                              "rcu_node", "kthread ", "nvcsw", "nesting", "}"},
      [&](std::string_view word) { return text.find(word) != std::string_view::npos; });
}

class LogReader {
 public:
  explicit LogReader(const std::string& path) : lines_(path) {}

  Log read() {
    while (lines_.advance()) {
      const Line& line = lines_.current();
      if (warnings_.full()) lines_.want_only_headings();
      context_.read(line, lines_.with_continuations(), warnings_.any());
      const bool in_warning = read_phrases(line);
      if (read_dump(line) || in_warning) lines_.stay_alert();
    }
    warnings_.finish(log_);
    return std::move(log_);
  }

 private:
  /// Reads the phrases that begin on this line, wherever they end.
  bool read_phrases(const Line& line) {
    const std::size_t length = line.text.size();
    if (taken_ > length) {
      taken_ -= length + 1;
      return false;
    }
    bool found = false;
    warnings_.begin_line(line, context_.boot());
    const bool worth_reading = line.number - last_phrase_line_ <= wrapped_reach ||
                               may_hold_phrase(lines_.with_continuations());
    Cursor at(lines_.with_continuations(), worth_reading ? taken_ : length);
    taken_ = 0;
    for (at.skip_blanks(); at.position() < length; at.skip_blanks()) {
      if (!warnings_.read(at)) {
        at.skip_token();
        continue;
      }
      found = true;
      last_phrase_line_ = line.number;
      if (at.position() > length) taken_ = at.position() - length - 1;
    }
    warnings_.end_line(lines_.ends_message());
    return found;
  }

  bool read_dump(const Line& line) {
    if (!warnings_.any() || warnings_.full()) return false;
    auto parsed = parse_stack_line(line.text, lines_.with_continuations(), stacks_.in_trace());
    Warning* warning = parsed ? warnings_.owner_of_dump() : nullptr;
    if (!parsed || warning == nullptr) {
      stacks_.interrupt();
      return false;
    }
    name_latest_holdout(*warning, parsed->stack);
    stacks_.add(std::move(*parsed), *warning);
    return true;
  }

  Log log_;
  Lines lines_;
  ContextReader context_{log_};
  WarningReader warnings_;
  StackReader stacks_;
  std::int64_t last_phrase_line_ = 0;
  std::size_t taken_ = 0;  ///< How much of the coming lines a wrapped phrase has used.
};

}  // namespace

std::vector<const StallReport::Cpu*> named_cpus(const StallReport& report) {
  std::vector<const StallReport::Cpu*> cpus;
  for (const StallReport::Node& node : report.nodes) {
    for (const StallReport::Cpu& cpu : node.cpus) cpus.push_back(&cpu);
  }
  return cpus;
}

std::vector<const StallReport::Holdout*> named_tasks(const StallReport& report) {
  std::vector<const StallReport::Holdout*> tasks;
  for (const StallReport::Node& node : report.nodes) {
    for (const StallReport::Holdout& task : node.tasks) tasks.push_back(&task);
  }
  return tasks;
}

Log read_log(const std::string& path) { return LogReader(path).read(); }

}  // namespace rcusim::diagnose
