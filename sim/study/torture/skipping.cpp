#include "sim/study/torture/skipping.hpp"

#include "core/events/digest.hpp"
#include "sim/stats/summary_json.hpp"

namespace rcusim::torture {
namespace {

// The run's own digest covers the other kinds.
class OnRequestDigest final : public Observer {
 public:
  KindSet kinds() const override { return on_request_kinds & ~kinds_of<event::Tick>; }
  void on_event(const Record& record) override {
    if (const auto* lock = std::get_if<event::Lock>(&record.event)) return add(record, *lock);
    add(record, std::get<event::SchedSwitch>(record.event));
  }

  Digest digest;

 private:
  void add(const Record& at, const auto& event) { digest.add(at.t, at.cpu, at.flavor, event); }
};

struct WatchedRun {
  Summary summary;
  std::uint64_t rest_digest = 0;
  std::int64_t skipped_ticks = 0;
};

WatchedRun watched_run(const Scenario& scenario, RunOptions options, bool skip_ticks) {
  WatchedRun run;
  OnRequestDigest rest;
  options.observers.push_back(&rest);
  options.skip_ticks = skip_ticks;
  options.skipped_ticks = &run.skipped_ticks;
  run.summary = simulate(scenario, options);
  run.rest_digest = rest.digest.value();
  return run;
}

}  // namespace

Comparison simulate_both_ways(const Scenario& scenario, RunOptions options) {
  WatchedRun fast = watched_run(scenario, options, true);
  if (fast.skipped_ticks == 0 || !fast.summary.violations.empty())
    return {fast.summary, fast.skipped_ticks};
  const WatchedRun slow = watched_run(scenario, std::move(options), false);
  if (fast.rest_digest != slow.rest_digest ||
      summary_json(fast.summary) != summary_json(slow.summary)) {
    fast.summary.violations.push_back(
        {"skipping", fast.summary.simulated_ns,
         "skipping ticks changed the run; compare it with rcusim run --no-skip"});
  }
  return {fast.summary, fast.skipped_ticks};
}

}  // namespace rcusim::torture
