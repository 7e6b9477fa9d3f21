// Each step is visited once, however often it repeats. A repeat changes a depth by the same amount
// on every pass, so it is enough to know the least and the most that a step can run under.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "sim/scenario/limits.hpp"
#include "sim/scenario/rules/rules.hpp"
#include "sim/scenario/step_names.hpp"

namespace rcusim::rules {
namespace {

struct SectionSteps {
  StepKind around;
  StepKind open;
  StepKind close;
  std::string_view inside;
};

constexpr std::array<SectionSteps, 4> section_steps{{
    {StepKind::read, StepKind::rcu_read_lock, StepKind::rcu_read_unlock,
     "inside an RCU read-side section"},
    {StepKind::preempt_off, StepKind::preempt_disable, StepKind::preempt_enable,
     "with preemption off"},
    {StepKind::bh_off, StepKind::local_bh_disable, StepKind::local_bh_enable, "with softirqs off"},
    {StepKind::irqs_off, StepKind::local_irq_disable, StepKind::local_irq_enable,
     "with interrupts off"},
}};
constexpr std::size_t reader_section = 0;
constexpr std::size_t bh_section = 2;
constexpr std::size_t irq_section = 3;

/// Why a step needs a task that may be switched out; empty if it does not.
std::string_view why_step_needs_task(StepKind kind) {
  switch (step_name(kind).leaves) {
    case StepLeaves::to_user: return "enters user mode";
    case StepLeaves::reschedules: return "reschedules";
    case StepLeaves::blocks: return "blocks";
    case StepLeaves::never: break;
  }
  return {};
}

/// Saturates far past the limit, where the walk refuses the step anyway.
std::int64_t depth_product(std::int64_t change, std::int64_t times) {
  constexpr std::int64_t far = 1'000'000;
  return std::clamp(change, -far, far) * std::min(times, far);
}

/// What one pass through the steps adds to a depth.
std::int64_t net_depth_change(const std::vector<Step>& steps, const SectionSteps& section) {
  std::int64_t change = 0;
  for (const Step& step : steps) {
    if (step.kind == section.open) ++change;
    if (step.kind == section.close) --change;
    const std::int64_t times = step.kind == StepKind::repeat ? step.count : 1;
    change += depth_product(net_depth_change(step.steps, section), times);
  }
  return change;
}

class SectionWalk {
 public:
  SectionWalk(const Judge& judge, const StepList& list) : judge_(judge), list_(list) {}

  void run() {
    walk(list_.steps, list_.path());
    for (std::size_t i = 0; i < depths_.size(); ++i) {
      if (depths_[i].most == 0 || may_misuse(i)) continue;
      judge_.forbidden(
          depths_[i].opened_at,
          fmt::format("unbalanced section: {} is still open when the steps end; add {}{}",
                      step_name(section_steps[i].open).name, step_name(section_steps[i].close).name,
                      misuse_hint(i)));
    }
  }

 private:
  struct Depth {
    std::int64_t least = 0;
    std::int64_t most = 0;
    std::string opened_at;
  };

  bool in_handler() const { return list_.runner != StepList::Runner::task; }
  bool may_misuse(std::size_t section) const {
    return judge_.scenario.misuse && section == reader_section && !in_handler();
  }
  std::string_view misuse_hint(std::size_t section) const {
    return section == reader_section && !in_handler() ? R"(, or set "misuse" if the bug is meant)"
                                                      : "";
  }

  void walk(const std::vector<Step>& steps, const std::string& list_path) {
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const Step& step = steps[i];
      const std::string path = step_path(list_path, i);
      check_context(step, path);
      check_cookie(step, path);
      if (step.kind == StepKind::repeat) walk_repeat(step, path);
      if (step_name(step.kind).action == StepAction::srcu)
        walk(step.steps, inner_steps_path(path, step));
      for (std::size_t s = 0; s < section_steps.size(); ++s) {
        const bool around = step.kind == section_steps[s].around;
        if (around || step.kind == section_steps[s].open) open(s, path);
        if (around) walk(step.steps, inner_steps_path(path, step));
        if (around || step.kind == section_steps[s].close) close(s, path);
      }
    }
  }

  void walk_repeat(const Step& step, const std::string& path) {
    std::array<std::int64_t, section_steps.size()> before_last{};
    for (std::size_t i = 0; i < depths_.size(); ++i) {
      before_last[i] =
          depth_product(net_depth_change(step.steps, section_steps[i]), step.count - 1);
      (before_last[i] < 0 ? depths_[i].least : depths_[i].most) += before_last[i];
    }
    walk(step.steps, inner_steps_path(path, step));
    for (std::size_t i = 0; i < depths_.size(); ++i) {
      (before_last[i] < 0 ? depths_[i].most : depths_[i].least) += before_last[i];
    }
  }

  void open(std::size_t section, const std::string& path) {
    Depth& depth = depths_[section];
    if (depth.least++ == 0) depth.opened_at = path;
    if (++depth.most <= limits::section_depth) return;
    judge_.forbidden(
        path, fmt::format("{} is unbalanced or nested deeper than the limit of {}",
                          step_name(section_steps[section].open).name, limits::section_depth));
  }

  void close(std::size_t section, const std::string& path) {
    --depths_[section].most;
    if (--depths_[section].least < 0) {
      judge_.forbidden(path, fmt::format("unbalanced section: {} has no {} to match",
                                         step_name(section_steps[section].close).name,
                                         step_name(section_steps[section].open).name));
    }
    if (section == bh_section && (in_handler() || depths_[irq_section].most > 0)) {
      judge_.forbidden(path, fmt::format("local_bh_enable, which also ends bh_off, is not allowed "
                                         "with interrupts off{}",
                                         in_handler() ? ", as they are in a handler"
                                                      : "; enable interrupts first"));
    }
  }

  void check_context(const Step& step, const std::string& path) const {
    const StepName& named = step_name(step.kind);
    const bool takes_locks =
        named.argument == StepArgument::callbacks || named.action == StepAction::start_poll;
    if (list_.runner == StepList::Runner::nmi && takes_locks) {
      judge_.forbidden(
          path, fmt::format(R"({} is not allowed in an NMI; set "nmi" to false)", named.name));
    }
    const std::string_view why = why_step_needs_task(step.kind);
    if (why.empty()) return;
    const auto refuse = [&](std::string_view where, std::string_view fix) {
      judge_.forbidden(path,
                       fmt::format("{} {}, which is not allowed {}; {}", named.name, why, where,
                                   step.kind == StepKind::user ? R"(use "kernel")" : fix));
    };
    if (in_handler()) refuse("in an interrupt handler", "move it to a task");
    for (std::size_t i = 0; i < depths_.size(); ++i) {
      if (depths_[i].most == 0 || may_misuse(i)) continue;
      refuse(section_steps[i].inside, fmt::format("move it out of the section{}", misuse_hint(i)));
    }
  }

  void check_cookie(const Step& step, const std::string& path) {
    const StepName& named = step_name(step.kind);
    if (named.cookie == StepCookie::none) return;
    const bool full = named.cookie == StepCookie::full;
    bool& has_cookie = full ? has_full_cookie_ : has_cookie_;
    if (named.action == StepAction::take_cookie || named.action == StepAction::start_poll)
      has_cookie = true;
    if (has_cookie) return;
    judge_.forbidden(
        path, fmt::format("{} has no cookie; put get_state_synchronize_rcu{} before it", named.name,
                          full ? "_full" : ""));
  }

  const Judge& judge_;
  const StepList& list_;
  std::array<Depth, section_steps.size()> depths_;
  bool has_cookie_ = false;
  bool has_full_cookie_ = false;
};

}  // namespace

void check_sections(const Judge& judge, const StepList& list) { SectionWalk(judge, list).run(); }

}  // namespace rcusim::rules
