#include "sim/scenario/rules/srcu.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "core/tree/geometry.hpp"
#include "sim/scenario/step_names.hpp"
#include "sim/scenario/wording.hpp"

namespace rcusim::rules {
namespace {

std::string describe_domain(std::string_view name) {
  return name == default_domain.text() ? "the default srcu_struct"
                                       : "srcu_struct " + in_quotes(name);
}

class SrcuWalk {
 public:
  explicit SrcuWalk(const Judge& judge) : judge_(judge) {}

  void run(const std::vector<StepList>& lists) {
    const std::vector<TaskSpec>& tasks = judge_.scenario.tasks;
    for (std::size_t i = 0; i < lists.size(); ++i) {
      const StepList& list = lists[i];
      list_ = &list;
      list_has_copies_ = i < tasks.size() && tasks[i].cpus.size() > 1;
      cookies_.clear();
      walk(list.steps, list.path(), default_domain.text());
    }
    if (!judge_.scenario.misuse) check_cycles();
  }

 private:
  /// A step that waits for one srcu_struct inside a reader of another.
  struct NestedWait {
    std::string path;
    const StepList* list = nullptr;
    bool many_tasks = false;  ///< More than one copy of a task waits so.
  };

  struct Domain {
    std::optional<StepKind> reader_kind;
    std::string first_reader;
    std::map<std::string_view, NestedWait> awaited_inside;
  };

  void walk(const std::vector<Step>& steps, const std::string& list_path, std::string_view name) {
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const Step& step = steps[i];
      const StepName& named = step_name(step.kind);
      const bool uses_domain = named.action == StepAction::srcu && step.kind != StepKind::srcu;
      if (!uses_domain && step.steps.empty()) continue;
      const std::string path = step_path(list_path, i);
      if (uses_domain) check_use(step, path, name);

      const bool reads = uses_domain && named.argument == StepArgument::section;
      if (reads) held_.push_back(name);
      if (!step.steps.empty()) {
        walk(step.steps, inner_steps_path(path, step),
             step.kind == StepKind::srcu ? std::string_view(step.name) : name);
      }
      if (reads) held_.pop_back();
    }
  }

  void check_use(const Step& step, const std::string& path, std::string_view name) {
    const StepName& named = step_name(step.kind);
    if (domains_.try_emplace(name).second) check_size(path);
    const bool only_looks = step.kind == StepKind::get_state_synchronize_srcu ||
                            step.kind == StepKind::poll_state_synchronize_srcu;
    if (list_->runner == StepList::Runner::nmi && !only_looks) {
      judge_.forbidden(
          path, fmt::format(R"({} is not allowed in an NMI; set "nmi" to false)", named.name));
    }
    if (named.argument == StepArgument::section) return check_reader_kind(step, path, name);
    if (named.leaves == StepLeaves::blocks) return check_wait(named, path, name);
    if (step.kind == StepKind::call_srcu) return;
    if (step.kind != StepKind::poll_state_synchronize_srcu) cookies_.insert(name);
    if (cookies_.contains(name)) return;
    judge_.forbidden(
        path, fmt::format("{} has no cookie of {}; put start_poll_synchronize_srcu before it",
                          named.name, describe_domain(name)));
  }

  void check_size(const std::string& path) const {
    if (domains_.size() > most_srcu_domains) {
      judge_.forbidden(path, fmt::format("more than the limit of {} srcu_structs; share some",
                                         with_commas(most_srcu_domains)));
    }
    const KernelConfig& kernel = judge_.scenario.kernel;
    const tree::Geometry geometry(judge_.scenario.machine.possible_cpus, kernel.fanout,
                                  kernel.fanout_leaf, kernel.fanout_exact);
    if (domains_.size() == 1 || domains_.size() * geometry.nodes() <= most_srcu_nodes) return;
    judge_.impossible(path, fmt::format("{} srcu_structs of this machine have more than the limit "
                                        "of {} nodes; use fewer, or fewer CPUs",
                                        domains_.size(), with_commas(most_srcu_nodes)));
  }

  void check_reader_kind(const Step& step, const std::string& path, std::string_view name) {
    Domain& domain = domains_[name];
    if (!domain.reader_kind) {
      domain.reader_kind = step.kind;
      domain.first_reader = path;
    }
    if (domain.reader_kind == step.kind) return;
    judge_.forbidden(
        path,
        fmt::format(
            R"(fast and ordinary readers may not be mixed, and {} has the {} at {}; use one kind, or put this in {{"srcu": "other", "steps": [...]}})",
            describe_domain(name), step_name(*domain.reader_kind).name, domain.first_reader));
  }

  void check_wait(const StepName& named, const std::string& path, std::string_view name) {
    for (const std::string_view held : held_) {
      if (held == name) {
        judge_.forbidden(
            path, fmt::format("{} inside a reader of {} is a deadlock: it would wait for that "
                              "reader; move it out of the section",
                              named.name, describe_domain(name)));
      }
      NestedWait& wait =
          domains_[held].awaited_inside.try_emplace(name, NestedWait{path, list_}).first->second;
      wait.many_tasks = wait.many_tasks || wait.list != list_ || list_has_copies_;
    }
  }

  /// Drops each wait for a domain whose readers wait for nothing. What is left leads into cycles.
  void drop_harmless_waits() {
    std::multimap<std::string_view, std::string_view> awaited_from;
    std::vector<std::string_view> harmless;
    for (const auto& [name, domain] : domains_) {
      for (const auto& [awaited, wait] : domain.awaited_inside) awaited_from.emplace(awaited, name);
      if (domain.awaited_inside.empty()) harmless.push_back(name);
    }
    while (!harmless.empty()) {
      const auto [first, last] = awaited_from.equal_range(harmless.back());
      harmless.pop_back();
      for (auto edge = first; edge != last; ++edge) {
        auto& waits = domains_[edge->second].awaited_inside;
        waits.erase(edge->first);
        if (waits.empty()) harmless.push_back(edge->second);
      }
    }
  }

  // Like lockdep, this refuses what can deadlock, however unlikely the timing.
  void check_cycles() {
    drop_harmless_waits();
    std::map<std::string_view, std::string_view> reached_from;
    for (const auto& [start, domain] : domains_) {
      if (domain.awaited_inside.empty() || reached_from.contains(start)) continue;
      std::string_view name = start;
      while (reached_from.emplace(name, start).second) name = first_wait_inside(name).first;
      if (reached_from[name] == start) check_cycle_through(name);
    }
  }

  const std::pair<const std::string_view, NestedWait>& first_wait_inside(
      std::string_view name) const {
    return *domains_.at(name).awaited_inside.begin();
  }

  // One task alone cannot be at two points of a cycle.
  void check_cycle_through(std::string_view held) const {
    const auto& [awaited, wait] = first_wait_inside(held);
    for (std::string_view name = awaited; name != held; name = first_wait_inside(name).first) {
      const NestedWait& other = first_wait_inside(name).second;
      if (other.list == wait.list && !other.many_tasks && !wait.many_tasks) continue;
      judge_.forbidden(
          wait.path,
          fmt::format(
              R"(waiting for {} inside a reader of {} can deadlock, since {} waits inside a reader too and leads back here; move one out of its section, or set "misuse" if the bug is meant)",
              describe_domain(awaited), describe_domain(held),
              first_wait_inside(awaited).second.path));
    }
  }

  const Judge& judge_;
  const StepList* list_ = nullptr;
  bool list_has_copies_ = false;
  std::vector<std::string_view> held_;  ///< The readers around the step in hand.
  std::set<std::string_view> cookies_;
  std::map<std::string_view, Domain> domains_;
};

}  // namespace

void check_srcu(const Judge& judge, const std::vector<StepList>& lists) {
  SrcuWalk(judge).run(lists);
}

}  // namespace rcusim::rules
