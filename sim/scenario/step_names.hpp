// The steps of a task, by name.
#pragma once

#include <array>
#include <string_view>

#include "sim/scenario/scenario.hpp"

namespace rcusim {

/// What follows a step's name in a scenario.
enum class StepArgument : std::uint8_t { none, duration, section, callbacks, cpu, cpus, repeat };

struct StepName {
  std::string_view name;
  StepArgument argument = StepArgument::none;
};

/// Indexed by StepKind.
inline constexpr auto step_names = std::to_array<StepName>({
    {"user", StepArgument::duration},
    {"kernel", StepArgument::duration},
    {"sleep", StepArgument::duration},
    {"read", StepArgument::section},
    {"preempt_off", StepArgument::section},
    {"bh_off", StepArgument::section},
    {"irqs_off", StepArgument::section},
    {"rcu_read_lock"},
    {"rcu_read_unlock"},
    {"preempt_disable"},
    {"preempt_enable"},
    {"local_bh_disable"},
    {"local_bh_enable"},
    {"local_irq_disable"},
    {"local_irq_enable"},
    {"call_rcu", StepArgument::callbacks},
    {"kfree_rcu", StepArgument::callbacks},
    {"call_rcu_tasks", StepArgument::callbacks},
    {"call_rcu_bh", StepArgument::callbacks},
    {"call_rcu_sched", StepArgument::callbacks},
    {"synchronize_rcu"},
    {"synchronize_rcu_expedited"},
    {"synchronize_rcu_tasks"},
    {"synchronize_rcu_bh"},
    {"synchronize_sched"},
    {"rcu_barrier"},
    {"get_state_synchronize_rcu"},
    {"poll_state_synchronize_rcu"},
    {"cond_synchronize_rcu"},
    {"cond_resched"},
    {"migrate", StepArgument::cpu},
    {"offline", StepArgument::cpus},
    {"online", StepArgument::cpus},
    {"repeat", StepArgument::repeat},
});
static_assert(step_names.size() == static_cast<std::size_t>(StepKind::repeat) + 1);

constexpr const StepName& step_name(StepKind kind) {
  return step_names[static_cast<std::size_t>(kind)];
}

/// The key under which a section or a repeat keeps its inner steps.
constexpr std::string_view inner_steps_key(StepKind kind) {
  return kind == StepKind::repeat ? "steps" : step_name(kind).name;
}

}  // namespace rcusim
