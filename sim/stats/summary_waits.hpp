// The waits that a summary reports, by the names of their steps and `wait` events.
#pragma once

#include <array>
#include <string_view>

#include "sim/stats/summary.hpp"

namespace rcusim {

using SummaryWaits = decltype(Summary::waits);

struct NamedWait {
  std::string_view name;
  Distribution SummaryWaits::*figures;
};

inline constexpr auto summary_waits = std::to_array<NamedWait>({
    {"synchronize_rcu", &SummaryWaits::synchronize_rcu},
    {"synchronize_rcu_expedited", &SummaryWaits::synchronize_rcu_expedited},
    {"synchronize_rcu_tasks", &SummaryWaits::synchronize_rcu_tasks},
    {"rcu_barrier", &SummaryWaits::rcu_barrier},
    {"synchronize_rcu_bh", &SummaryWaits::synchronize_rcu_bh},
    {"synchronize_sched", &SummaryWaits::synchronize_sched},
    {"synchronize_srcu", &SummaryWaits::synchronize_srcu},
    {"synchronize_srcu_expedited", &SummaryWaits::synchronize_srcu_expedited},
    {"srcu_barrier", &SummaryWaits::srcu_barrier},
    {"kvfree_rcu_barrier", &SummaryWaits::kvfree_rcu_barrier},
    {"rcu_barrier_tasks", &SummaryWaits::rcu_barrier_tasks},
    {"offload", &SummaryWaits::offload},
    {"deoffload", &SummaryWaits::deoffload},
    {"offline", &SummaryWaits::offline},
    {"online", &SummaryWaits::online},
});
static_assert(summary_waits.size() * sizeof(Distribution) == sizeof(SummaryWaits));

}  // namespace rcusim
