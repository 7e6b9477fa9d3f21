// Priority boosting: a leaf's kthread lends its priority to blocked readers, one at a time.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Call when only blocked readers hold a locked leaf up. A normal grace period waits out
/// boost_delay first; an expedited one does not.
void initiate_boost(State& rcu, Node& leaf);

/// The boosted reader has ended.
void deboost(State& rcu, Node& leaf);

}  // namespace rcusim::tree
