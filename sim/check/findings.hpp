// Where the checkers put what they find.
#pragma once

#include <functional>
#include <optional>

#include "sim/check/scope.hpp"
#include "sim/stats/summary.hpp"

namespace rcusim::check {

/// "1.234567 ms", exact to the nanosecond so that it can be found in a trace.
std::string instant(Nanos t);

class Findings {
 public:
  /// `on_first` is called at the first violation.
  explicit Findings(std::function<void()> on_first) : on_first_(std::move(on_first)) {}

  /// Follows grace periods, so that a violation can name the latest.
  void note(const Scope& scope, const event::GracePeriod& step);
  void note(Flavor flavor, const event::GracePeriod& step) { note(Scope{flavor}, step); }

  /// Adds the time, CPU and grace period to `story`. Only the first few are kept.
  void add(std::string_view kind, Nanos t, CpuId cpu, const Scope& scope, const std::string& story);
  void add(std::string_view kind, Nanos t, CpuId cpu, Flavor flavor, const std::string& story) {
    add(kind, t, cpu, Scope{flavor}, story);
  }
  void add(std::string_view kind, const Record& at, const std::string& story) {
    add(kind, at.t, at.cpu, scope_of(at), story);
  }

  const std::vector<Violation>& violations() const { return violations_; }

 private:
  struct Latest {
    std::optional<GpSeq> gp_seq;
    bool ended = false;
  };

  std::string describe_period(const Scope& scope);

  std::function<void()> on_first_;
  ByScope<Latest> latest_;
  std::vector<Violation> violations_;
};

}  // namespace rcusim::check
