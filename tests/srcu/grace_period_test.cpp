// Scans, delays and expediting: process_srcu() and those who start it.
#include "core/srcu/pacing.hpp"
#include "tests/srcu/loads.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

const std::string normal_wait = R"("synchronize_srcu")";
const std::string expedited_wait = R"("synchronize_srcu_expedited")";

}  // namespace

TEST_CASE("A normal grace period sleeps before its scans and again before its callbacks") {
  const Recording run({.tasks = updater(R"({"call_srcu": 1}, "srcu_barrier")")});
  CHECK(steps_of(run) == "start scan1 drained flip scan2 drained end");
  // Each is a timeout of one jiffy, which the timer wheel ends at the second tick.
  CHECK_THAT(in_ms(run.first<event::GracePeriod>("end").t), between(8, 8.1));
  CHECK_THAT(in_ms(run.all<event::InvokeCallback>().front().t), between(16, 16.1));
}

TEST_CASE("A lone synchronize_srcu expedites itself, unless told not to") {
  const auto [kernel, expedited] = GENERATE(table<std::string, bool>({
      {"", true},
      {R"("exp_holdoff": 0)", false},
      {R"("exp_holdoff": 0, "rcu_expedited": true)", true},
      {R"("rcu_normal": true)", false},
      {R"("version": "6.18", "preempt_rt": true)", false},
  }));
  CAPTURE(kernel);
  const Recording run({.tasks = updater(normal_wait), .kernel = kernel});
  CHECK(run.summary.srcu.expedited == (expedited ? 1 : 0));
  CHECK_THAT(in_ms(run.summary.waits.synchronize_srcu.max),
             expedited ? between(0.002, 0.1) : between(12, 20));
}

TEST_CASE("It does not within the holdoff, or while a grace period is wanted") {
  const auto second_wait_after = [](const std::string& first, const std::string& pause) {
    const std::string steps = first + R"(, {"kernel": ")" + pause + "\"}, " + normal_wait;
    const Recording run({.tasks = updater(steps), .kernel = R"("exp_holdoff": 500000)"});
    return in_ms(run.summary.waits.synchronize_srcu.max);
  };
  CHECK(second_wait_after(expedited_wait, "400us") > 12);
  CHECK(second_wait_after(expedited_wait, "500us") < 0.1);
  CHECK(second_wait_after(R"({"call_srcu": 1}, {"migrate": 3})", "500us") > 12);
}

TEST_CASE("The second scan tries twice, and expediting adds a try") {
  const std::string reader = sleeping_reader("10ms") + ",";
  CHECK_THAT(steps_of(Recording(
                 {.tasks = reader + updater(normal_wait), .kernel = R"("exp_holdoff": 0)"})),
             contains("flip scan2 busy scan2 busy backoff scan2 drained end"));
  const Recording hurried(
      {.tasks = reader + updater(expedited_wait),
       .kernel = with("srcu_backoff", true) + R"(, "srcu_retry_check_delay": 40)"});
  CHECK_THAT(steps_of(hurried), contains("flip scan2 busy scan2 busy scan2 busy spin"));
  const auto sums = hurried.all<event::GracePeriod>("scan2");
  CHECK_THAT(in_ms(sums[1].t - sums[0].t), between(0.040, 0.041));
}

TEST_CASE("Without back-off an expedited grace period polls until the reader leaves") {
  const bool backs_off = GENERATE(false, true);
  const Recording run({.tasks = sleeping_reader("60ms") + "," + updater(expedited_wait),
                       .kernel = with("srcu_backoff", backs_off)});
  const double late =
      in_ms(run.first<event::GracePeriod>("end").t - run.all<event::ReadUnlock>().front().t);
  CHECK_THAT(late, backs_off ? between(4, 44) : between(0, 0.02));
  CHECK_THAT(in_ms(run.summary.cpus.rcu_ns), backs_off ? between(3, 8) : between(50, 60));
  CHECK(run.all<event::BlockingTask>().size() == 1);
  CHECK(run.all<event::BlockingTask>().front().task.name == "reader/2");
}

TEST_CASE("With back-off the delay grows with the grace period's age, up to ten jiffies") {
  const bool backs_off = GENERATE(false, true);
  const Recording run({.tasks = sleeping_reader("170ms") + "," + updater(normal_wait),
                       .kernel = with("srcu_backoff", backs_off) + R"(, "exp_holdoff": 0)"});
  std::vector<Jiffies> gaps = run.gaps(run.all<event::GracePeriod>("backoff"));
  gaps.resize(4);
  // At ages 2, 5, 11 and 22 it asks for 2, 5, 10 and 10 jiffies, and the wheel adds one.
  CHECK(gaps ==
        (backs_off ? std::vector<Jiffies>{3, 6, 11, 11} : std::vector<Jiffies>{2, 2, 2, 2}));
}

// A recording of Linux 6.18 at HZ=250 shows about 500 passes before the first sleep.
TEST_CASE("A pass uses up two of the scan's thousand undelayed tries") {
  const Recording run({.tasks = sleeping_reader("60ms") + "," + updater(expedited_wait),
                       .kernel = R"("version": "6.18")"});
  const auto sleeps = static_cast<std::int64_t>(run.all<event::GracePeriod>("backoff").size());
  CHECK(run.probe("srcu_retry") - sleeps == 500);
}

TEST_CASE("Undelayed tries are rationed by the scan and by the jiffy") {
  const auto undelayed_passes = [](const KernelConfig& config) {
    srcu::Pacing pacing(config, true);
    pacing.grace_period_began(7);
    int passes = 0;
    while (passes < 5000 && pacing.delay_of_next_pass(true, 7) == 0) ++passes;
    return passes;
  };
  CHECK(undelayed_passes({.hz = 250}) == 1000);
  CHECK(undelayed_passes({.hz = 1000}) == 400);
  CHECK(undelayed_passes({.srcu_max_nodelay_phase = 9}) == 9);
  CHECK(undelayed_passes({.srcu_max_nodelay = 30}) == 30);

  srcu::Pacing pacing({.srcu_max_nodelay_phase = 1}, true);
  pacing.grace_period_began(7);
  CHECK(pacing.delay(true, 8) == 0);
  CHECK(pacing.delay(true, 8) == 1);
  pacing.second_scan_began();
  CHECK(pacing.delay(true, 8) == 0);
  CHECK(pacing.delay(true, 9) == 1);
}

TEST_CASE("A reader that begins after the flip is not waited for") {
  const std::string late =
      R"({"name": "late", "cpus": 3, "start": "2ms", "steps": [{"srcu_read": "50ms"}]})";
  const Recording run(
      {.tasks = sleeping_reader("5ms") + "," + late + "," + updater(expedited_wait)});
  CHECK_THAT(in_ms(run.summary.waits.synchronize_srcu_expedited.max), between(4, 4.1));
}

TEST_CASE("Readers nest and migrate, and their CPU may leave") {
  const std::string reader = R"({"name": "reader", "cpus": 2, "steps": [{"srcu_read": [
      {"srcu_read": [{"sleep": "2ms"}, {"migrate": 3}]}, {"offline": 2}, {"sleep": "3ms"}]}]})";
  const Recording run(
      {.tasks = reader + "," + updater(normal_wait), .kernel = R"("exp_holdoff": 0)"});
  REQUIRE(run.summary.srcu.readers == 1);
  const auto left = run.all<event::ReadUnlock>().front();
  CHECK(left.cpu == 3);
  CHECK(run.summary.hotplug.offline == 1);
  CHECK(run.all<event::Wait>("synchronize_srcu").back().t > left.t);
}

TEST_CASE("A sum takes a cache line from each possible CPU, twice") {
  const std::int64_t cpus = GENERATE(64, 4096);
  const Recording run({.tasks = updater(expedited_wait),
                       .machine = R"("cpus": 4, "possible_cpus": )" + std::to_string(cpus)});
  // The second scan finds the lines in its cache.
  const Nanos hit = run.scenario.machine.costs.same_cpu;
  const auto ratio =
      static_cast<double>(run.summary.srcu.scan_ns.min) / static_cast<double>(2 * cpus * hit.count);
  CHECK_THAT(ratio, between(1, 1.1));
  CHECK(run.summary.srcu.scan_ns.max > run.summary.srcu.scan_ns.min);
}

TEST_CASE("With fast readers each sum waits for Tree RCU, which may be expedited if SRCU is") {
  const bool expedites = GENERATE(false, true);
  const std::string kernel =
      with("srcu_fast_expedites", expedites, "6.16") + R"(, "exp_holdoff": 0)";
  const auto run = [&](const std::string& step, const std::string& wait) {
    return Recording(
               {.tasks = sleeping_reader("1us", step) + "," + updater(wait), .kernel = kernel})
        .summary;
  };
  CHECK(run("srcu_read", normal_wait).grace_periods.count == 0);
  CHECK(run("srcu_read_fast", normal_wait).grace_periods.count >= 2);
  CHECK(run("srcu_read_fast", normal_wait).expedited.count == 0);
  CHECK(run("srcu_read_fast", expedited_wait).expedited.count == (expedites ? 2 : 0));
}

TEST_CASE("A CPU that has had a fast reader does not expedite its own waits") {
  const Recording run({.tasks = updater(R"({"srcu_read_fast": "1us"}, )" + normal_wait),
                       .kernel = R"("version": "6.18")"});
  CHECK(run.summary.srcu.count == 1);
  CHECK(run.summary.srcu.expedited == 0);
}

TEST_CASE("start_poll asks for a grace period and get_state does not") {
  const bool starts = GENERATE(false, true);
  const std::string take =
      starts ? R"("start_poll_synchronize_srcu")" : R"("get_state_synchronize_srcu")";
  const std::string poll = R"(, "poll_state_synchronize_srcu")";
  const Recording run({.tasks = updater(take + poll + R"(, {"sleep": "20ms"})" + poll),
                       .kernel = with("srcu_polling", true)});
  const auto polls = run.all<event::Poll>("poll");
  CHECK_FALSE(polls.at(0).done);
  CHECK(polls.at(1).done == starts);
  CHECK(run.summary.callbacks.queued == 0);
}

TEST_CASE("Sequence numbers wrap") {
  const Recording run({.tasks = updater(R"({"repeat": 6, "steps": ["synchronize_srcu"]})"),
                       .kernel = R"("initial_gp_seq": 2147483636, "fanout": 32)",
                       .machine = R"("cpus": 4, "word_bits": 32)"});
  CHECK(run.summary.srcu.count == 6);
  CHECK(run.all<event::GracePeriod>("end").back().gp_seq < 0);
}
