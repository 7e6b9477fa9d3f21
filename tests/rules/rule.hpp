// Holds the events of torture's seeds to a rule of the kernel's.
//
// The checkers see only what breaks a guarantee. A step that is skipped, taken twice or misreported
// usually breaks none, and these rules are for that.
#pragma once

#include <fmt/format.h>

#include <bit>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <utility>

#include "sim/simulation.hpp"

namespace rcusim::event::rules {

/// Watches one run. `Self` has a public `see(const E&)` for each of these kinds of event.
template <class Self, class... E>
class Rule : public Observer {
 public:
  /// A rule hides these as it needs.
  static bool applies_to(const Scenario& run) { return run.kernel.rcu == Algorithm::tree; }
  void finish(const Summary& /*summary*/) {}

  const Scenario* scenario = nullptr;
  std::string broken;  ///< The first breach.
  std::int64_t checks = 0;

 protected:
  /// An assertion macro for each event would take longer than the run.
  void expect(bool holds, std::string_view rule) {
    ++checks;
    if (holds || !broken.empty()) return;
    broken = fmt::format("seed {} at {} ns on CPU {}: {}", scenario->seed, t.count, cpu, rule);
  }

  /// Separate flavors and SRCU's domains each keep their own state.
  std::uint64_t realm = 0;
  Flavor flavor = Flavor::main;
  CpuId cpu = 0;
  Nanos t;

  bool in_tree() const { return flavor != Flavor::srcu && flavor != Flavor::tasks; }
  /// A key for state that belongs to one CPU or task of this realm.
  std::uint64_t of(std::int64_t who) const { return realm + 8 * static_cast<std::uint64_t>(who); }

 private:
  KindSet kinds() const override { return kinds_of<E...>; }

  void on_event(const Record& record) override {
    flavor = record.flavor;
    realm =
        static_cast<std::uint64_t>(flavor) + (flavor == Flavor::srcu ? record.domain.hash() : 0);
    cpu = record.cpu;
    t = record.t;
    const std::size_t kind = record.event.index();
    ((kind == kind_index<E>() ? static_cast<Self*>(this)->see(std::get<E>(record.event)) : void()),
     ...);
  }
};

/// The order in which a piece of code can take its steps, each named by a tag.
class Grammar {
 public:
  /// Each line is a step and then those that may follow it. The step "." stands for the beginning.
  explicit Grammar(std::initializer_list<std::initializer_list<Tag>> lines) {
    for (const auto& line : lines) {
      steps_.insert(line.begin()->hash());
      for (const Tag* next = line.begin() + 1; next != line.end(); ++next) {
        pairs_.emplace(line.begin()->hash(), next->hash());
      }
    }
  }

  bool has(Tag step) const { return steps_.contains(step.hash()); }
  bool allows(Tag step, Tag next) const { return pairs_.contains({step.hash(), next.hash()}); }

 private:
  std::set<std::uint64_t> steps_;
  std::set<std::pair<std::uint64_t, std::uint64_t>> pairs_;
};

/// A rule that several actors each follow a grammar.
template <class Self, class... E>
class Story : public Rule<Self, E...> {
 protected:
  /// Steps that the grammar does not know are passed over.
  void step(const Grammar& grammar, std::uint64_t actor, Tag next) {
    if (!grammar.has(next)) return;
    const Tag before =
        std::exchange(last_.try_emplace({&grammar, actor}, Tag(".")).first->second, next);
    const bool allowed = grammar.allows(before, next);
    this->expect(allowed, allowed ? "" : fmt::format("{} follows {}", next.text(), before.text()));
  }

 private:
  std::map<std::pair<const Grammar*, std::uint64_t>, Tag> last_;
};

}  // namespace rcusim::event::rules
