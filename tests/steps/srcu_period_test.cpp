// process_srcu(), srcu_advance_state(), try_check_zero(), srcu_gp_end() and srcu_get_delay().
#include "core/srcu/grace_period.hpp"
#include "core/srcu/scan.hpp"
#include "tests/steps/srcu_bench.hpp"

namespace rcusim::testing::srcu_period_test {

using namespace srcu;

namespace {

/// Without the reads and pauses of its sums.
std::string pass_of(SrcuBench& b) {
  std::string words = b.step(process(b.ssp));
  for (const std::string sum : {"read ", "pause "}) {
    while (words.find(sum) != std::string::npos) words.erase(words.find(sum), sum.size());
  }
  return words;
}

std::string sum_of(SrcuBench& b, Counters& counters) {
  return b.step(counters.sum(Counters::Side::entries, 0));
}

}  // namespace

TEST_CASE_METHOD(SrcuBench, "With no readers, one pass scans, flips, scans and ends") {
  CHECK(pass_of(*this) == "+ssp -ssp +ssp -ssp");
  request(3);
  ssp.worker.cancel_delay();
  transcript();
  pass(microseconds(7));
  CHECK(pass_of(*this) ==
        "scan1 drained write flip +ssp -ssp scan2 drained +ssp end -ssp +snp0 -snp0 +snp1 -snp1 "
        "+snp2 -snp2 timer:1 +ssp -ssp +ssp -ssp");
  CHECK((ssp.usage.gp_seq == 4 && ssp.usage.gp_seq_needed_exp == 4 &&
         ssp.usage.last_gp_end == now()));
  CHECK((ssp.nodes[1].gp_seq_needed_exp == 4 && !ssp.nodes[2].slot_for(4).gp_seq));
}

TEST_CASE_METHOD(SrcuBench, "The end tells each waiting CPU in turn, and starts the next at once") {
  request(0);
  request(0, true);
  ssp.nodes[1].slot_for(4).cpus = 0b11;
  ssp.worker.cancel_delay();
  CHECK(step(process(ssp))
            .ends_with("-snp1 start:kworker/0 pause start:kworker/1 pause +snp2 -snp2 "
                       "+ssp start expedite start:kworker/0 -ssp +ssp -ssp"));
  CHECK((ssp.usage.gp_seq_needed_exp == 8 && ssp.nodes[1].gp_seq_needed_exp == 8));
}

TEST_CASE_METHOD(SrcuBench, "A request that nobody has started is started by the pass") {
  SECTION("at its beginning") {
    ssp.usage.gp_seq_needed = 4;
    CHECK(pass_of(*this).starts_with("+ssp start -ssp scan1"));
  }
  SECTION("or at its end") {
    before("-ssp", [&] { ssp.usage.gp_seq_needed = 4; });
    CHECK(pass_of(*this) == "+ssp -ssp +ssp start timer:1 -ssp");
  }
}

TEST_CASE_METHOD(SrcuBench,
                 "The second scan looks twice, names the oldest reader once, and backs off") {
  const Counters::Reader first = enter(2);
  const Counters::Reader second = enter(3);
  request(1);
  ssp.worker.cancel_delay();
  CHECK(
      pass_of(*this).ends_with("scan2 busy blocking_task spin:5 scan2 busy "
                               "+ssp !srcu_retry backoff timer:1 -ssp"));
  CHECK(last<event::BlockingTask>().task.name == "task2");
  ssp.counters.leave(first);
  CHECK(transcript() == "write !srcu_reader_migrated");
  CHECK(only(pass_of(*this), {"blocking"}) == "blocking_task");
  on(3);
  ssp.counters.leave(second);
  CHECK(transcript() == "write");
  CHECK(pass_of(*this).starts_with("scan2 drained +ssp end"));
  CHECK_FALSE(ssp.narration.blamed_pid);
}

TEST_CASE_METHOD(SrcuBench, "The first scan looks once") {
  enter(2);
  ssp.counters.flip();
  request(1);
  CHECK(pass_of(*this) ==
        "scan1 busy blocking_task !srcu_first_scan_waited +ssp !srcu_retry backoff -ssp");
}

TEST_CASE_METHOD(SrcuBench, "An expedited scan has a third look, and then spins without comment") {
  const Counters::Reader reader = enter(2);
  request(1, true);
  CHECK(
      pass_of(*this).ends_with("scan2 busy blocking_task spin:5 scan2 busy spin:5 scan2 busy "
                               "+ssp !srcu_retry spin -ssp"));
  CHECK(pass_of(*this) == "spin:5 spin:5 +ssp !srcu_retry -ssp");
  ssp.counters.leave(reader);
  CHECK(only(pass_of(*this), {"scan", "drained"}) == "drained");
  CHECK_FALSE(ssp.narration.spinning);
}

TEST_CASE("A later kernel rations that for each scan, asking under the lock") {
  SrcuBench b({.version = "6.18", .srcu_max_nodelay_phase = 2});
  b.enter(2);
  b.request(1, true);
  CHECK(b.only(pass_of(b), {"+ssp", "scan", "!", "backoff"}) ==
        "+ssp scan1 +ssp +ssp scan2 scan2 scan2 +ssp !srcu_retry");
  CHECK(pass_of(b) == "+ssp -ssp spin:5 +ssp !srcu_retry !srcu_nodelay_limit backoff -ssp");
}

TEST_CASE("Fast readers make each sum wait for Tree RCU, in a hurry if SRCU is") {
  const bool expedited = GENERATE(false, true);
  SrcuBench b({.version = "6.18"});
  b.ssp.counters.leave(b.enter(2, ReaderKind::fast));
  b.enter(3, ReaderKind::internal);
  b.request(1, expedited);
  b.ssp.narration.spinning = expedited;
  CHECK(b.only(pass_of(b), {"rcu_wait", "snap", "Startleaf", "sleep"}) ==
        (expedited ? "snap sleep" : "rcu_wait Startleaf sleep"));
}

TEST_CASE("A sum counts for nothing if the first fast reader came between its halves") {
  SrcuBench b({.version = "6.18"});
  b.request(1);
  b.before("pause", [] {});  // Before the first half has read CPU 1.
  b.before("pause",
           [&] { b.ssp.counters.leave(b.ssp.counters.enter(ReaderKind::fast).await_resume()); });
  CHECK(b.only(pass_of(b), {"busy", "drained"}) == "busy");
}

TEST_CASE("A conversion takes one stage for each grace period, and tells every CPU meanwhile") {
  SrcuBench b({.version = "6.18", .small_contention_lim = 0});
  REQUIRE(b.ssp.sizing.note_collision(1));
  std::string story;
  for (int period = 0; period < 8; ++period) {
    b.request(1, true);
    const std::string told = b.only(b.step(process(b.ssp)), {"start:", "!", "big"});
    story += std::to_string(b.last<event::CallbackQueued>().owner);
    if (period == 0) CHECK(told == "start:kworker/0");
    if (period == 1) CHECK(told == "start:kworker/1 start:kworker/2 start:kworker/3");
    if (period > 1) CHECK(told == (period == 6 ? "!srcu_converted big" : ""));
  }
  CHECK(story == "00111111");
}

TEST_CASE_METHOD(SrcuBench,
                 "A sum pauses after each CPU that has had readers, and after 64 that have not") {
  Counters few(*this, 4);
  for (const CpuId cpu : {0, 2, 2}) {
    on(cpu);
    (void)few.enter(ReaderKind::internal);
  }
  transcript();
  CHECK((sum_of(*this, few) == "read read pause read read pause" && answer == 3));
  Counters many(*this, GENERATE(64, 65));
  const std::string words = sum_of(*this, many);
  CHECK(words.find("pause") == 64 * std::string("read ").size());
}

TEST_CASE_METHOD(SrcuBench, "A reader fetches the index only after a flip") {
  const auto read_lock = [&] {
    (void)ssp.counters.enter(ReaderKind::ordinary);
    return transcript();
  };
  CHECK(read_lock() == "pause write");
  ssp.counters.flip();
  CHECK(read_lock() == "write read pause write");
}

TEST_CASE("A later kernel's delay grows with the grace period's age, up to ten jiffies") {
  const bool backs_off = GENERATE(false, true);
  Pacing pacing({}, backs_off);
  pacing.grace_period_began(100);
  const auto [age, normal, expedited] =
      GENERATE(table<Jiffies, Jiffies, Jiffies>({{1, 1, 0}, {2, 2, 1}, {30, 10, 10}}));
  CHECK(pacing.delay(false, 100 + age) == (backs_off ? normal : 1));
  CHECK(pacing.delay(true, 100 + age) == (backs_off ? expedited : 0));
  pacing.grace_period_ended();
  CHECK(pacing.delay(false, 100 + age) == 1);
}

TEST_CASE("Undelayed passes are rationed for each scan, and for each jiffy") {
  const auto delays = [](Pacing& pacing, Jiffies now, int passes) {
    std::string all;
    for (int i = 0; i < passes; ++i) all += std::to_string(pacing.delay_of_next_pass(true, now));
    return all;
  };
  Pacing by_scan({.srcu_max_nodelay_phase = 2}, true);
  for (int period = 0; period < 2; ++period) {
    by_scan.grace_period_began(5);
    CHECK(delays(by_scan, 5, 4) == "0011");
  }
  Pacing by_jiffy({.srcu_max_nodelay = 2}, true);
  CHECK(delays(by_jiffy, 5, 3) == "001");
  CHECK(delays(by_jiffy, 6, 3) == "001");
  by_jiffy.delay_of_next_pass(false, 6);
  CHECK(delays(by_jiffy, 6, 3) == "001");
  Pacing old({.srcu_max_nodelay = 2}, false);
  CHECK(delays(old, 5, 4) == "0000");
}

TEST_CASE("SRCU's numbers start where Tree RCU's do, at its nodes too") {
  TreeBench b;
  const KernelConfig config{.initial_gp_seq = -40};
  const State ssp(b, b.tree, config, {4, 4}, default_domain);
  CHECK((ssp.usage.gp_seq == -40 && !ssp.wanted() && !ssp.expedited()));
  CHECK(ssp.nodes.at(0).gp_seq_needed_exp == -40);
}

}  // namespace rcusim::testing::srcu_period_test
