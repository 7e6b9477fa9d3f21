// The one table of behaviours, which is also a history of RCU since Linux 5.4.
#pragma once

#include <string_view>
#include <vector>

#include "core/versions/behaviours.hpp"
#include "core/versions/release.hpp"

namespace rcusim {

struct BehaviourInfo {
  std::string_view name;
  bool Behaviours::*field;
  History history;
  std::string_view description;  ///< What is so when it is on.
};

const std::vector<BehaviourInfo>& known_behaviours();

/// Null if there is none of that name.
const BehaviourInfo* behaviour_named(std::string_view name);

}  // namespace rcusim
