// Follows one flavor's grace periods through a trace.
#pragma once

#include <optional>

#include "core/sequence.hpp"
#include "sim/check/audit/tree_replay.hpp"

namespace rcusim::audit {

class GracePeriods {
 public:
  GracePeriods(const trace::Header& header, Flavor flavor, Result& result);
  GracePeriods(const GracePeriods&) = delete;
  GracePeriods& operator=(const GracePeriods&) = delete;

  void on_event(const Event& event, Place place);
  /// The record ends here, or has a hole.
  void lose_track();

  /// Grace periods are numbered as they start. This is the first that is wholly after now.
  std::int64_t next_number() const { return started_ + 1; }
  /// The same for a waiter that the kthread wakes directly. It collects those just after `start`.
  std::int64_t next_number_for_waiter() const {
    const bool may_join = state_ == State::unknown || (state_ == State::running && !initializing_);
    return may_join ? started_ : started_ + 1;
  }
  /// A callback that needs grace period `number` runs at `place`. Adds a violation, now or once a
  /// later event proves it, if that is too soon.
  void require_passed(std::int64_t number, Place place, std::int64_t queued_line);
  /// The same for anything else. A message reads "`what` though ... since its `request`".
  void require_passed(std::int64_t number, Place place, std::int64_t request_line,
                      std::string_view what, std::string_view request);

 private:
  enum class State : std::uint8_t { unknown, idle, running };

  void on(const event::GracePeriod& e, Place place);
  void on(const event::TasksGracePeriod& e, Place place);
  void on(const event::GracePeriodInit& e, Place place);
  void on(const event::QuiescentStateReport& e, Place place);
  void on(const event::Fqs& e, Place place);
  void on(const event::PreemptTask& e, Place place);
  void on(const event::UnlockPreemptedTask& e, Place place);
  void on(const event::BlockingTask& e, Place place);
  void on(const auto&, Place) {}

  void start(GpSeq seq, Place place);
  void end(GpSeq seq, Place place);
  void begin(GpSeq seq, Place place, bool at_start);
  /// Whether the grace period can still be followed.
  bool follow(GpSeq seq, Place place, std::string_view what);
  void still_waiting(Place place);

  Result& result_;
  SeqMath math_;
  bool from_kernel_;
  bool has_starts_;
  Silences silences_;
  std::optional<TreeReplay> tree_;

  State state_ = State::unknown;
  GpSeq seq_ = 0;
  Place last_step_;            ///< Where it started or ended.
  bool whole_ = false;         ///< Its start is in the record.
  bool initializing_ = false;  ///< It has got as far as the tree.
  bool broken_ = false;
  bool ended_with_bits_ = false;
  std::int64_t started_ = 0;
  std::optional<Finding> doubtful_callback_;
};

}  // namespace rcusim::audit
