// What an audit finds.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/types.hpp"

namespace rcusim::audit {

/// Where in a trace an event stands. Lines also order events, which times alone do not.
struct Place {
  std::int64_t line = 0;
  Nanos t;
  CpuId cpu = 0;
};

struct Finding {
  std::string_view kind;
  Place place;
  std::string message;
  /// The other line of two that disagree, or 0. The trace does not say which of them is wrong.
  std::int64_t related_line = 0;
};

/// Counts all, and keeps the first thousand.
class Findings {
 public:
  static constexpr std::size_t most_kept = 1000;

  void add(Finding finding) {
    ++count_;
    if (kept_.size() < most_kept) kept_.push_back(std::move(finding));
  }
  std::int64_t count() const { return count_; }
  const std::vector<Finding>& kept() const { return kept_; }

 private:
  std::vector<Finding> kept_;
  std::int64_t count_ = 0;
};

struct Result {
  std::int64_t events = 0;
  std::int64_t grace_periods = 0;  ///< Followed from start to end.
  std::int64_t reports = 0;        ///< Replayed through the combining tree.
  std::int64_t callbacks = 0;      ///< Followed from queueing to invocation.
  Findings gaps;                   ///< The record is missing something.
  Findings violations;             ///< The record shows something wrong.
  /// Rules that could not be applied, because the trace leaves out their events.
  std::vector<std::string> unchecked;
};

/// A violation after which the rest of the grace period cannot be followed.
struct Breach {
  Finding finding;
};

[[noreturn]] inline void breach(std::string_view kind, Place place, std::string message,
                                std::int64_t related_line = 0) {
  throw Breach{{kind, place, std::move(message), related_line}};
}

}  // namespace rcusim::audit
