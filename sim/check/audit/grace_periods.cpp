#include "sim/check/audit/grace_periods.hpp"

#include <fmt/core.h>

#include "core/events/srcu.hpp"

namespace rcusim::audit {

GracePeriods::GracePeriods(const trace::Header& header, Flavor flavor, Result& result)
    : result_(result),
      math_(header.shape.word_bits),
      from_kernel_(header.origin == trace::Origin::kernel),
      has_starts_(header.filter.has_all(kinds_of<event::GracePeriod>)),
      silences_(result) {
  const bool has_tree = flavor != Flavor::tasks && flavor != Flavor::srcu;
  const auto geometry = has_tree ? header.shape.geometry() : std::nullopt;
  if (geometry) tree_.emplace(*geometry, header.filter, from_kernel_ ? &silences_ : nullptr);
}

void GracePeriods::on_event(const Event& event, Place place) {
  if (from_kernel_) silences_.saw_event(place);
  if (std::holds_alternative<event::ExpGracePeriod>(event)) silences_.saw_expedited(place);
  try {
    std::visit([&](const auto& e) { this->on(e, place); }, event);
  } catch (const Breach& error) {
    // One fault is one finding: nothing more is asked of this grace period or its callbacks.
    result_.violations.add(error.finding);
    silences_.withdraw(seq_);
    broken_ = true;
    ++started_;
    doubtful_callback_.reset();
  }
}

void GracePeriods::lose_track() {
  silences_.close_all();
  if (tree_) tree_->forget_readers();
  state_ = State::unknown;
  broken_ = false;
  doubtful_callback_.reset();
}

void GracePeriods::on(const event::GracePeriod& e, Place place) {
  if (e.what == "start") {
    start(e.gp_seq, place);
  } else if (e.what == "end") {
    end(e.gp_seq, place);
  } else if (e.what == "fqswait" || e.what == "fqsstart") {
    initializing_ = true;
    if (follow(e.gp_seq, place, "a scan")) still_waiting(place);
  } else if (e.what == event::srcu::busy || e.what == event::srcu::drained) {
    follow(e.gp_seq, place, "a scan");
  } else if (e.what == "cpuonl") {
    silences_.saw_online(place);
  }
}

/// Tasks RCU has no sequence number, so we count for it.
void GracePeriods::on(const event::TasksGracePeriod& e, Place place) {
  if (state_ == State::unknown) seq_ = 1;
  if (e.what == "start") start(math_.add(seq_, SeqMath::stride), place);
  if (e.what != "end" || !follow(seq_, place, "an end")) return;
  state_ = State::idle;
  last_step_ = place;
}

void GracePeriods::on(const event::GracePeriodInit& e, Place place) {
  if (!follow(e.gp_seq, place, "an initialization")) return;
  still_waiting(place);
  initializing_ = true;
  if (!tree_) breach("node", place, "an rcu_node is initialized, but the trace has no tree");
  tree_->init(e, place);
}

void GracePeriods::on(const event::QuiescentStateReport& e, Place place) {
  if (!follow(e.gp_seq, place, "a report")) return;
  still_waiting(place);
  if (!tree_) breach("node", place, "an rcu_node takes a report, but the trace has no tree");
  tree_->report(e, place);
  ++result_.reports;
}

/// The event's own gp_seq is the CPU's, which an idle CPU leaves far behind.
void GracePeriods::on(const event::Fqs& e, Place) {
  if (from_kernel_ && e.what == "dti") silences_.saw_idle(e.target, seq_);
}

void GracePeriods::on(const event::PreemptTask& e, Place place) {
  if (tree_) tree_->preempted(e.task, state_ == State::running && e.gp_seq == seq_, place);
}

void GracePeriods::on(const event::UnlockPreemptedTask& e, Place) {
  if (tree_) tree_->unblocked(e.task);
}

void GracePeriods::on(const event::BlockingTask& e, Place) {
  if (tree_ && !broken_) tree_->still_blocked(e.task);
}

void GracePeriods::start(GpSeq seq, Place place) {
  const State earlier = broken_ ? State::unknown : state_;
  const GpSeq earlier_seq = seq_;
  const std::int64_t earlier_line = last_step_.line;
  const GpSeq expected = math_.start(math_.end(earlier_seq));
  ++started_;
  silences_.saw_start(place);
  begin(seq, place, true);

  if (earlier == State::running) {
    breach("sequence", place,
           fmt::format("grace period {} starts before {} has ended", seq, earlier_seq),
           earlier_line);
  }
  if (earlier == State::idle && seq != expected) {
    breach("sequence", place,
           fmt::format("grace period {} starts, but {} comes after {}", seq, expected, earlier_seq),
           earlier_line);
  }
  if ((seq & SeqMath::state_mask) != 1) {
    breach("sequence", place, fmt::format("{} is no number for a grace period in progress", seq));
  }
}

void GracePeriods::begin(GpSeq seq, Place place, bool at_start) {
  state_ = State::running;
  seq_ = seq;
  last_step_ = place;
  whole_ = at_start;
  initializing_ = !at_start;
  broken_ = false;
  ended_with_bits_ = false;
  doubtful_callback_.reset();
  if (tree_) tree_->begin(seq, at_start ? std::optional(place) : std::nullopt);
}

void GracePeriods::end(GpSeq seq, Place place) {
  if (!follow(seq, place, "an end")) return;
  state_ = State::idle;
  last_step_ = place;
  if (whole_) ++result_.grace_periods;
  if (tree_) ended_with_bits_ = tree_->end(place);
}

bool GracePeriods::follow(GpSeq seq, Place place, std::string_view what) {
  // Without `start` events, only the next number tells that the next grace period has begun.
  const bool unannounced =
      !has_starts_ && (broken_ ? math_.before(seq_, seq) : seq == math_.add(seq_, SeqMath::stride));
  if (state_ == State::unknown || unannounced) begin(seq, place, false);
  if (broken_) return false;
  if (state_ == State::running && seq == seq_) return true;

  if (seq == seq_ && ended_with_bits_) {
    breach("end", last_step_,
           fmt::format("grace period {} ends with bits left, and {} for it comes later", seq, what),
           place.line);
  }
  breach("sequence", place,
         fmt::format("{} for grace period {}, but {} {}", what, seq, seq_,
                     state_ == State::running ? "is in progress" : "has ended and no other begun"),
         last_step_.line);
}

/// Leaves are cleaned up, and their callbacks can run, before the `end` event. A kernel's last
/// report may be missing, too. Any sign that the wait goes on settles it.
void GracePeriods::require_passed(std::int64_t number, Place place, std::int64_t queued_line) {
  require_passed(number, place, queued_line, "a callback runs", "queueing");
}

void GracePeriods::require_passed(std::int64_t number, Place place, std::int64_t request_line,
                                  std::string_view what, std::string_view request) {
  if (started_ > number || (started_ == number && state_ != State::running)) return;
  const bool begun = started_ == number;
  const bool certain = !begun || (!from_kernel_ && (!tree_ || tree_->waiting()));
  if (!certain && doubtful_callback_) return;
  Finding finding{
      "callback", place,
      begun ? fmt::format("{} while the first grace period after its {} still waits", what, request)
            : fmt::format("{} though no grace period has begun since its {}", what, request),
      request_line};
  if (certain) {
    result_.violations.add(std::move(finding));
  } else {
    doubtful_callback_ = std::move(finding);
  }
}

void GracePeriods::still_waiting(Place place) {
  if (!doubtful_callback_) return;
  doubtful_callback_->message += fmt::format(", as line {} shows", place.line);
  result_.violations.add(*doubtful_callback_);
  doubtful_callback_.reset();
}

}  // namespace rcusim::audit
