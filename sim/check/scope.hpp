// What the checkers keep separate books for: each flavor of RCU, and each srcu_struct.
#pragma once

#include <deque>
#include <unordered_map>

#include "core/events/event.hpp"

namespace rcusim::check {

struct Scope {
  Flavor flavor = Flavor::main;
  Tag domain{};  ///< Empty unless the flavor is SRCU.
};

inline Scope scope_of(const Record& record) { return {record.flavor, record.domain}; }

/// A T for each scope. That of an srcu_struct is made at its first use; references stay valid.
template <class T>
class ByScope {
 public:
  /// Small, and the same for a scope throughout a run. The flavors come first.
  std::size_t index(const Scope& scope) {
    if (scope.flavor != Flavor::srcu) return static_cast<std::size_t>(scope.flavor);
    const auto [place, is_new] =
        indices_.try_emplace(scope.domain.hash(), flavors_.size() + domains_.size());
    if (is_new) domains_.emplace_back();
    return place->second;
  }

  T& operator[](std::size_t index) {
    return index < flavors_.size() ? flavors_[index] : domains_[index - flavors_.size()];
  }
  T& operator[](const Scope& scope) { return (*this)[index(scope)]; }

 private:
  std::array<T, flavor_names.size()> flavors_{};
  std::deque<T> domains_;
  std::unordered_map<std::uint64_t, std::size_t> indices_;  ///< By the hash of the name.
};

}  // namespace rcusim::check
