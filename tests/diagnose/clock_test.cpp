// HZ and the timeout are given only where the numbers fix them.
#include "sim/diagnose/clock.hpp"

#include <fmt/core.h>

#include "sim/diagnose/episodes.hpp"
#include "tests/diagnose/logs.hpp"
#include "tests/support/catch.hpp"

namespace rcusim::diagnose {
namespace {

std::string own_warning(Jiffies age, std::optional<int> scans = {}, std::string_view stamp = "",
                        int gp_seq = 5) {
  return fmt::format(
      "{0}rcu: INFO: rcu_sched self-detected stall on CPU\n{0}rcu: \t1-....: (1 GPs "
      "behind){1}\n{0}\t(t={2} jiffies g={3} q=1)\n",
      stamp, scans ? fmt::format(" fqs={} ", *scans) : "", age, gp_seq);
}

std::optional<std::int64_t> hz_of(const std::string& text, const KnownSettings& known = {}) {
  return infer_clock(log_of(text), known).hz();
}

}  // namespace

TEST_CASE("a usual timeout fixes HZ if only one value gives the age") {
  CHECK(hz_of(own_warning(2100)) == 100);
  CHECK(hz_of(own_warning(5250)) == 250);
  CHECK(hz_of(own_warning(18'000)) == 300);
  CHECK(!hz_of(own_warning(6500)));  // 65 s at 100, or 26 s at 250
  CHECK(!hz_of(own_warning(7777)));
  CHECK(hz_of(own_warning(6500), {.timeout = 65}) == 100);
}

TEST_CASE("the rate of scans tells a repeat at 250 from a first warning at 1000") {
  CHECK(!hz_of(own_warning(21'003)));
  CHECK(hz_of(own_warning(21'003, 10'490)) == 250);
  CHECK(hz_of(own_warning(21'003, 5240)) == 1000);
  const Log log = log_of(own_warning(21'003, 10'490));
  const Timing timing = timing_of(log.warnings[0], infer_clock(log, {}), {});
  CHECK(timing.timeout == 21);
  CHECK(timing.earlier_warnings == 1);
}

TEST_CASE("timestamps measure HZ, even an uncommon one") {
  CHECK(hz_of(own_warning(4200, {}, "[  100.000000] ") +
              own_warning(16'803, {}, "[  163.015000] ")) == 200);
  CHECK(hz_of(own_warning(6500, {}, "[Tue Mar  3 23:59:00 2026] ") +
              own_warning(26'003, {}, "[Wed Mar  4 00:02:15 2026] ")) == 100);
  CHECK(hz_of("Calibrating delay loop (skipped), value calculated using timer frequency.. 4800.00 "
              "BogoMIPS (lpj=9600000)\n" +
              own_warning(6500)) == 250);
  CHECK(hz_of("[  500.000000] INFO: rcu_sched detected stalls on CPUs/tasks:\n[  500.000001] "
              "\t(detected by 0, t=6502 jiffies, g=5, c=4, q=1)\n"
              "[  500.000002] All QSes seen, last rcu_sched kthread activity 6502 "
              "(4294987296-4294980794), jiffies_till_next_fqs=1, root ->qsmask 0x0\n") == 100);
}

TEST_CASE("an age that no timeout explains is late") {
  const auto verdict = [](Jiffies age, const KnownSettings& known) {
    const Log log = log_of(own_warning(age));
    return timing_of(log.warnings[0], infer_clock(log, known), known).verdict;
  };
  CHECK(verdict(5250, {}) == Timing::Verdict::on_time);
  CHECK(verdict(7777, {}) == Timing::Verdict::late);
  CHECK(verdict(7500, {.hz = 250, .timeout = 21}) == Timing::Verdict::late);
}

TEST_CASE("repeats make one episode, and another grace period another") {
  const Log log = log_of(own_warning(5250) + own_warning(21'003) + own_warning(5250, {}, "", 9));
  const std::vector<Episode> episodes = group_episodes(log, 250);
  REQUIRE(episodes.size() == 2);
  CHECK(episodes[0].size() == 2);
}

}  // namespace rcusim::diagnose
