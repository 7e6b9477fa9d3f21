// Tells whether a recording numbers its grace periods as Linux has since 4.19.
#pragma once

#include <array>
#include <optional>

#include "core/events/event.hpp"
#include "core/sequence.hpp"

namespace rcusim::trace::ftrace {

/// Older kernels count one by one, so three in four of their numbers are impossible today, and an
/// audit would find nothing but violations. The majority decides: one bad number in a newer
/// kernel's recording is for the audit to report.
class NumberingClues {
 public:
  void saw(Flavor flavor, const Event& event, std::int64_t line) {
    const auto* step = std::get_if<event::GracePeriod>(&event);
    const bool start = step != nullptr && step->what == "start";
    std::optional<GpSeq> running;
    if (start || (step != nullptr && step->what == "end")) running = step->gp_seq;
    if (const auto* e = std::get_if<event::GracePeriodInit>(&event)) running = e->gp_seq;
    if (const auto* e = std::get_if<event::QuiescentStateReport>(&event)) running = e->gp_seq;

    std::optional<GpSeq>& latest = latest_[static_cast<std::size_t>(flavor)];
    if (!running || running == latest) return;
    starts_one_apart_ |= start && latest && SeqMath().distance(*latest, *running) == 1;
    latest = running;
    const bool possible = (*running & SeqMath::state_mask) == 1;
    lead_of_impossible_ += possible ? -1 : 1;
    if (!possible && !first_impossible_) first_impossible_ = line;
  }

  /// The first line with an old number, if the recording is an old kernel's.
  std::optional<std::int64_t> old_line() const {
    const bool old = lead_of_impossible_ > 0 || (lead_of_impossible_ == 0 && starts_one_apart_);
    return old ? first_impossible_ : std::nullopt;
  }

 private:
  std::array<std::optional<GpSeq>, flavor_names.size()> latest_;
  std::int64_t lead_of_impossible_ = 0;
  std::optional<std::int64_t> first_impossible_;
  bool starts_one_apart_ = false;
};

}  // namespace rcusim::trace::ftrace
