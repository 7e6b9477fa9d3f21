// Plays torture's seeds to every rule of this folder at once.
#include "sim/study/torture/generate.hpp"
#include "tests/rules/counts.hpp"
#include "tests/rules/ledgers.hpp"
#include "tests/rules/stories.hpp"
#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::event::rules;

using Rules = std::tuple<KthreadStory, RequestStory, ExpeditedStory, BarrierStory, OffloadStory,
                         SrcuStory, TasksStory, ClassicStory, ListLedger, NestingLedger, MaskLedger,
                         NoticeLedger, ReaderLedger, LockLedger, ProbeCounts>;

/// Notes which tags occur, and cuts a long run short: a few seeds would take most of the time.
struct Census : Observer {
  struct Enough {};
  std::set<std::pair<std::size_t, std::uint64_t>> tags;
  std::int64_t events_left = 0;

  void on_event(const Record& record) override {
    if (--events_left < 0) throw Enough();
    const auto note = [&](const auto& event) {
      if constexpr (requires { event.what; }) tags.emplace(record.event.index(), event.what.hash());
    };
    std::visit(note, record.event);
  }

  template <class E>
  void require(std::initializer_list<Tag> wanted) const {
    for (const Tag& tag : wanted) {
      CAPTURE(E::kind.text(), tag.text());
      CHECK(tags.contains({kind_index<E>(), tag.hash()}));
    }
  }
};

std::optional<Summary> play(const Scenario& scenario, Rules& rules, Census& census) {
  census.events_left = 6000;
  RunOptions options{.observers = {&census}};
  const auto attach = [&](auto& rule) {
    rule.scenario = &scenario;
    if (rule.applies_to(scenario)) options.observers.push_back(&rule);
  };
  std::apply([&](auto&... rule) { (attach(rule), ...); }, rules);
  try {
    return simulate(scenario, options);
  } catch (const Census::Enough&) {
    return std::nullopt;
  }
}

// The tags of include/trace/events/rcu.h that any few hundred seeds should show.
void require_common_tags(const Census& census) {
  census.require<event::GracePeriod>({"AccReadyCB", "AccWaitCB", "newreq", "cpustart", "cpuqs",
                                      "cpuend", "cpuofl", "cpuofl-bgp", "cpuonl", "fqsstart"});
  census.require<event::FutureGracePeriod>({"Prestarted", "Startedleaf", "Startedleafroot",
                                            "Startedroot", "StartWait", "EndWait", "CleanupMore"});
  census.require<event::Fqs>({"dti", "kick"});
  census.require<event::ExpGracePeriod>({"snap", "done", "endwake"});
  census.require<event::ExpFunnelLock>({"nxtlvl", "wait"});
  census.require<event::Barrier>({"EarlyExit", "OnlineQ", "OnlineNQ", "NQ", "IRQ", "CB", "LastCB"});
  census.require<event::NocbWake>({"Check", "CBSleep", "DoWake", "DeferredWake", "FirstQ",
                                   "FirstBQ", "FirstBQwake", "FirstBQnoWake", "NeedWaitGP", "Poll",
                                   "Sleep", "Timer", "WakeEmpty", "WakeEmptyIsDeferred", "WakeNot",
                                   "WakeNotPoll", "Bypass", "WakeBypassIsDeferred"});
  census.require<event::Boost>({"boost", "deboost"});
  census.require<event::ClassicBatch>({"request", "start", "quiet", "end"});
}

}  // namespace

TEST_CASE("Torture's runs keep to the order and the bookkeeping of the kernel's functions") {
  Census census;
  std::array<std::int64_t, std::tuple_size_v<Rules>> checks{};
  for (std::uint64_t seed = 1; seed <= 300; ++seed) {
    const Scenario scenario = torture::generate(seed);
    Rules rules;
    const std::optional<Summary> summary = play(scenario, rules, census);
    std::string breaches;
    std::size_t index = 0;
    const auto conclude = [&](auto& rule) {
      if (summary && rule.applies_to(scenario)) rule.finish(*summary);
      if (!rule.broken.empty()) breaches += rule.broken + '\n';
      checks[index++] += rule.checks;
    };
    std::apply([&](auto&... rule) { (conclude(rule), ...); }, rules);
    if (!breaches.empty()) FAIL_CHECK(breaches);
  }
  for (const std::int64_t count : checks) CHECK(count > 0);
  require_common_tags(census);
}
