// The one table of steps. Reading, saving, the rules and playing all work from it, so a new step
// is a name in StepKind, a row here and, if it does a new kind of thing, a case in the Actor.
#pragma once

#include <array>
#include <string_view>

#include "core/events/fields.hpp"
#include "sim/scenario/scenario.hpp"

namespace rcusim {

/// What follows a step's name in a scenario.
enum class StepArgument : std::uint8_t {
  none,
  duration,
  section,
  callbacks,
  cpu,
  cpus,
  repeat,
  domain
};

/// What playing it does.
enum class StepAction : std::uint8_t {
  user,
  kernel,
  sleep,
  section,
  enter,
  leave,
  queue,
  synchronize,
  barrier,
  take_cookie,
  start_poll,
  poll,
  wait_for_cookie,
  cond_resched,
  migrate,
  hotplug,
  repeat,
  reclaim,
  ask_idle_cpu,
  srcu,
};

/// Why it needs a task that may be switched out, if it does.
enum class StepLeaves : std::uint8_t { never, to_user, reschedules, blocks };

/// What the oldest kinds of RCU lack.
enum class StepFeature : std::uint8_t {
  none,
  expedited,
  barrier,
  polling,
  tasks,
  flavors,
  offloading,
  srcu,
  dynticks
};

/// In the order in which a draining task leaves them.
enum class StepSection : std::uint8_t { irqs_off, bh_off, preempt_off, read, none };
enum class StepCookie : std::uint8_t { none, plain, full };

struct StepName {
  std::string_view name;
  StepArgument argument = StepArgument::none;
  StepAction action = StepAction::kernel;
  StepLeaves leaves = StepLeaves::never;
  bool takes_time = false;  ///< Always, whatever its argument and the state of the machine.
  StepFeature feature = StepFeature::none;
  std::string_view needs;  ///< The behaviour without which a kernel lacks it.
  StepSection section = StepSection::none;
  Flavor flavor = Flavor::main;
  StepCookie cookie = StepCookie::none;
  bool expedited = false;
  bool asks_rcu = false;  ///< It may queue a callback or ask for a grace period.

  constexpr bool has_steps_key() const {
    return argument == StepArgument::repeat || argument == StepArgument::domain;
  }
};

namespace step_rows {

using Action = StepAction;
using Argument = StepArgument;
using Feature = StepFeature;

/// Builds a row, so that the table shows only what sets a step apart.
struct Row : StepName {
  constexpr Row(std::string_view its_name, Action its_action,
                Argument its_argument = Argument::none)
      : StepName{its_name, its_argument, its_action} {
    takes_time = argument == Argument::callbacks;
    asks_rcu = takes_time || action == Action::start_poll || action == Action::wait_for_cookie ||
               action == Action::hotplug;
  }

  template <class T>
  constexpr Row with(T StepName::*field, T value) const {
    Row row = *this;
    row.*field = value;
    return row;
  }
  constexpr Row may(StepLeaves how) const { return with(&StepName::leaves, how); }
  constexpr Row waits() const {
    return may(StepLeaves::blocks).with(&StepName::takes_time, true).asks();
  }
  constexpr Row asks() const { return with(&StepName::asks_rcu, true); }
  constexpr Row of(Feature which) const { return with(&StepName::feature, which); }
  constexpr Row of(Flavor which) const {
    return with(&StepName::flavor, which)
        .of(which == Flavor::tasks ? Feature::tasks : Feature::flavors);
  }
  constexpr Row of(StepSection which) const { return with(&StepName::section, which); }
  constexpr Row of(StepCookie which) const {
    return with(&StepName::cookie, which).of(Feature::polling);
  }
  constexpr Row hurried() const { return with(&StepName::expedited, true).of(Feature::expedited); }
  constexpr Row since(std::string_view behaviour) const {
    return with(&StepName::needs, behaviour);
  }
};

constexpr Row srcu_row(std::string_view name, Argument argument = Argument::none) {
  return Row(name, Action::srcu, argument).of(Feature::srcu);
}

constexpr StepCookie plain = StepCookie::plain;
constexpr StepCookie full = StepCookie::full;
constexpr StepLeaves block = StepLeaves::blocks;

// clang-format off
inline constexpr auto table = std::to_array<StepName>({
    Row("user", Action::user, Argument::duration).may(StepLeaves::to_user),
    Row("kernel", Action::kernel, Argument::duration),
    Row("sleep", Action::sleep, Argument::duration).may(block),
    Row("read", Action::section, Argument::section).of(StepSection::read),
    Row("preempt_off", Action::section, Argument::section).of(StepSection::preempt_off),
    Row("bh_off", Action::section, Argument::section).of(StepSection::bh_off),
    Row("irqs_off", Action::section, Argument::section).of(StepSection::irqs_off),
    Row("rcu_read_lock", Action::enter).of(StepSection::read),
    Row("rcu_read_unlock", Action::leave).of(StepSection::read),
    Row("preempt_disable", Action::enter).of(StepSection::preempt_off),
    Row("preempt_enable", Action::leave).of(StepSection::preempt_off),
    Row("local_bh_disable", Action::enter).of(StepSection::bh_off),
    Row("local_bh_enable", Action::leave).of(StepSection::bh_off),
    Row("local_irq_disable", Action::enter).of(StepSection::irqs_off),
    Row("local_irq_enable", Action::leave).of(StepSection::irqs_off),
    Row("call_rcu", Action::queue, Argument::callbacks),
    Row("kfree_rcu", Action::queue, Argument::callbacks),
    Row("call_rcu_tasks", Action::queue, Argument::callbacks).of(Flavor::tasks),
    Row("call_rcu_bh", Action::queue, Argument::callbacks).of(Flavor::bh),
    Row("call_rcu_sched", Action::queue, Argument::callbacks).of(Flavor::sched),
    Row("synchronize_rcu", Action::synchronize).waits(),
    Row("synchronize_rcu_expedited", Action::synchronize).waits().hurried(),
    Row("synchronize_rcu_tasks", Action::synchronize).waits().of(Flavor::tasks),
    Row("synchronize_rcu_bh", Action::synchronize).waits().of(Flavor::bh),
    Row("synchronize_sched", Action::synchronize).waits().of(Flavor::sched),
    Row("rcu_barrier", Action::barrier).waits().of(Feature::barrier),
    Row("get_state_synchronize_rcu", Action::take_cookie).of(plain),
    Row("poll_state_synchronize_rcu", Action::poll).of(plain).since("start_poll"),
    Row("cond_synchronize_rcu", Action::wait_for_cookie).of(plain).may(block),
    Row("cond_resched", Action::cond_resched).may(StepLeaves::reschedules),
    Row("migrate", Action::migrate, Argument::cpu).may(StepLeaves::reschedules),
    Row("offline", Action::hotplug, Argument::cpus).may(block),
    Row("online", Action::hotplug, Argument::cpus).may(block),
    Row("repeat", Action::repeat, Argument::repeat),

    Row("call_rcu_hurry", Action::queue, Argument::callbacks).since("lazy_callbacks"),
    Row("kvfree_rcu_barrier", Action::reclaim).waits().of(Feature::barrier).since("kfree_barrier"),
    Row("rcu_barrier_tasks", Action::reclaim).waits().of(Flavor::tasks),
    Row("shrink", Action::reclaim).may(block).of(Feature::offloading).since("kfree_batching"),
    Row("offload", Action::reclaim, Argument::cpus).may(block).of(Feature::offloading).since("runtime_offloading"),
    Row("deoffload", Action::reclaim, Argument::cpus).may(block).of(Feature::offloading).since("runtime_offloading"),

    Row("start_poll_synchronize_rcu", Action::start_poll).of(plain).since("start_poll"),
    Row("start_poll_synchronize_rcu_expedited", Action::start_poll).of(plain).hurried().since("expedited_polling"),
    Row("cond_synchronize_rcu_expedited", Action::wait_for_cookie).of(plain).may(block).hurried().since("expedited_polling"),
    Row("get_state_synchronize_rcu_full", Action::take_cookie).of(full).since("full_cookies"),
    Row("start_poll_synchronize_rcu_full", Action::start_poll).of(full).since("full_cookies"),
    Row("start_poll_synchronize_rcu_expedited_full", Action::start_poll).of(full).hurried().since("full_cookies"),
    Row("poll_state_synchronize_rcu_full", Action::poll).of(full).since("full_cookies"),
    Row("cond_synchronize_rcu_full", Action::wait_for_cookie).of(full).may(block).since("full_cookies"),
    Row("cond_synchronize_rcu_expedited_full", Action::wait_for_cookie).of(full).may(block).hurried().since("full_cookies"),
    Row("rcu_eqs_special_set", Action::ask_idle_cpu, Argument::cpus).of(Feature::dynticks).since("dyntick_special_bit"),

    srcu_row("srcu", Argument::domain),
    srcu_row("srcu_read", Argument::section),
    srcu_row("srcu_read_fast", Argument::section).since("srcu_fast_readers"),
    srcu_row("call_srcu", Argument::callbacks),
    srcu_row("synchronize_srcu").waits(),
    srcu_row("synchronize_srcu_expedited").waits(),
    srcu_row("srcu_barrier").waits(),
    srcu_row("get_state_synchronize_srcu").since("srcu_polling"),
    srcu_row("start_poll_synchronize_srcu").asks().since("srcu_polling"),
    srcu_row("poll_state_synchronize_srcu").since("srcu_polling"),
});
// clang-format on

}  // namespace step_rows

/// Indexed by StepKind.
inline constexpr const auto& step_names = step_rows::table;
static_assert(step_names.size() ==
              static_cast<std::size_t>(StepKind::poll_state_synchronize_srcu) + 1);

constexpr const StepName& step_name(StepKind kind) {
  return step_names[static_cast<std::size_t>(kind)];
}

/// The key under which a step keeps its inner steps.
constexpr std::string_view inner_steps_key(StepKind kind) {
  return step_name(kind).has_steps_key() ? "steps" : step_name(kind).name;
}

}  // namespace rcusim
