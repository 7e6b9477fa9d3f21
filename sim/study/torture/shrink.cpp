#include "sim/study/torture/shrink.hpp"

#include "sim/scenario/save.hpp"
#include "sim/scenario/validate.hpp"
#include "sim/study/torture/simplify.hpp"
#include "sim/study/torture/skipping.hpp"

namespace rcusim::torture {
namespace {

class Shrinker {
 public:
  Shrinker(Failure failure, const RunOptions& options)
      : best_(std::move(failure)), best_text_(resolved_json(best_.scenario)), options_(options) {}

  Failure run() {
    violations_of(best_.scenario);
    most_events_ = last_events_ + 10'000;
    for (bool progress = true; progress;) {
      progress = false;
      for (const Simplification& simplify : simplifications_of(best_.scenario)) {
        if (events_left_ <= 0) break;
        progress = attempt(simplify) || progress;
      }
      progress = attempt([this](Scenario& scenario) { end_after_violation(scenario); }) || progress;
    }
    return best_;
  }

 private:
  // A loop that has lost its pause does far more work, and is no simplification.
  struct Runaway {};

  void end_after_violation(Scenario& scenario) const {
    const Nanos soon_after = milliseconds(best_.violation.t / milliseconds(1) + 1);
    if (scenario.duration > soon_after) scenario.duration = soon_after;
  }

  std::vector<Violation> violations_of(const Scenario& scenario) {
    const auto watch = [this](const Progress& progress) {
      if (options_.on_progress) options_.on_progress(progress);
      if (progress.events > most_events_) throw Runaway();
    };
    try {
      const RunOptions options{options_.observers, watch};
      Summary summary = best_.violation.kind == "skipping"
                            ? simulate_both_ways(scenario, options).summary
                            : simulate(scenario, options);
      last_events_ = summary.events;
      events_left_ -= summary.events + 1000;
      return std::move(summary.violations);
    } catch (const Runaway&) {
      events_left_ -= most_events_;
      return {};
    }
  }

  // Dropping a sleep, say, can make a load miss a deadline with no bug at all.
  bool fails_without_the_bug(Scenario scenario) {
    if (!scenario.inject || !scenario.gp_deadline) return false;
    scenario.inject.reset();
    return !violations_of(scenario).empty();
  }

  bool attempt(const Simplification& simplify) {
    Scenario candidate = best_.scenario;
    simplify(candidate);
    std::string text = resolved_json(candidate);
    if (text == best_text_) return false;
    try {
      validate(candidate);
      const std::vector<Violation> found = violations_of(candidate);
      if (found.empty() || found.front().kind != best_.violation.kind) return false;
      if (last_events_ > most_events_ || fails_without_the_bug(candidate)) return false;
      best_ = {std::move(candidate), found.front()};
      best_text_ = std::move(text);
      return true;
    } catch (const InputError&) {
      return false;
    }
  }

  Failure best_;
  std::string best_text_;
  const RunOptions& options_;
  std::int64_t events_left_ = 4'000'000;
  std::int64_t most_events_ = INT64_MAX;
  std::int64_t last_events_ = 0;
};

}  // namespace

Failure shrink(Failure failure, const RunOptions& options) {
  return Shrinker(std::move(failure), options).run();
}

}  // namespace rcusim::torture
