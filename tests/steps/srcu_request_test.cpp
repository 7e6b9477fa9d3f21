// call_srcu(), its funnel, srcu_invoke_callbacks() and srcu_barrier().
#include "core/srcu/barrier.hpp"
#include "core/srcu/callbacks.hpp"
#include "core/srcu/srcu.hpp"
#include "tests/steps/srcu_bench.hpp"

namespace rcusim::testing::srcu_request_test {

using namespace srcu;

namespace {

const std::string enters = "cost:call pause write ";
const std::string queued = "waited queued enqueue accelerate -sdp ";

std::string via(const std::string& lock) { return "pause +" + lock + " waited -" + lock + ' '; }

}  // namespace

TEST_CASE_METHOD(SrcuBench,
                 "An SRCU request climbs from inside a reader, until it meets its like") {
  const std::string listed = enters + "pause +sdp " + queued;
  const std::string meets = " waited !srcu_funnel_shared Prestarted -";
  CHECK(request(1) == listed + via("snp1") + via("snp0") +
                          "pause +ssp waited Startedroot start timer:1 -ssp write");
  CHECK(request(1) ==
        listed + via("snp1") + via("snp0") + "pause +ssp waited Startedroot -ssp write");
  CHECK(last<event::FutureGracePeriod>().grphi == 3);
  CHECK(request(1) == listed + "write");
  CHECK(request(0) == listed + "pause +snp1" + meets + "snp1 write");
  CHECK(request(3) == listed + via("snp2") + "pause +snp0" + meets + "snp0 write");
  CHECK((ssp.nodes[1].slot_for(8).cpus == 0b11 && ssp.nodes[0].slot_for(8).cpus == 0));
}

TEST_CASE_METHOD(SrcuBench, "An expedited one goes on alone, until it meets another such") {
  request(1);
  request(1);
  const auto hurry_from = [&](CpuId cpu) {
    return only(request(cpu, true), {"+sn", "+ssp", "expedite", "Started", "start"});
  };
  CHECK(hurry_from(1) == "+snp1 +snp0 +ssp expedite");
  CHECK(hurry_from(1).empty());
  CHECK(hurry_from(0) == "+snp1");
  CHECK(hurry_from(2) == "+snp2 +snp0");
}

TEST_CASE_METHOD(SrcuBench,
                 "An expedited grace period's work starts at once, and is announced once") {
  CHECK(request(1, true).ends_with("Startedroot start expedite start:kworker/1 -ssp write"));
  CHECK(only(request(1, true), {"expedite"}).empty());
}

TEST_CASE_METHOD(SrcuBench,
                 "A request for a cookie queues nothing, and a callback advances the list") {
  request(1);
  ssp.usage.gp_seq = 4;
  GpSeq cookie = 0;
  const Request poll{.on_cookie = [&](GpSeq given) { cookie = given; }};
  CHECK(only(step(request_grace_period(ssp, poll)), {"advance", "queued", "accelerate"}).empty());
  CHECK(cookie == 8);
  CHECK(only(request(1), {"advance", "queued"}) == "advance queued");
}

TEST_CASE("The small form has one list and no nodes, and counts collisions under its own lock") {
  SrcuBench b({.version = "6.18", .small_contention_lim = 2});
  CHECK(b.request(2) == enters + "pause try:sdp " + queued +
                            "pause try:ssp waited Startedroot start timer:1 -ssp write");
  CHECK(b.last<event::CallbackQueued>().owner == 0);
  b.trylocks_fail = true;
  const std::string collides = enters + "pause busy:sdp +ssp !srcu_lock_contended ";
  CHECK(b.request(2) ==
        collides + "-ssp +sdp " + queued +
            "pause busy:ssp +ssp !srcu_lock_contended waited Startedroot -ssp write");
  SECTION("and converts after too many in one jiffy") {
    CHECK(b.request(2).starts_with(collides + "convert -ssp"));
    CHECK(b.only(b.request(2), {"convert"}).empty());
  }
  SECTION("but starts afresh in the next") {
    b.pass(1);
    CHECK(b.only(b.request(2) + ' ' + b.request(2), {"convert"}).empty());
  }
}

TEST_CASE("convert_to_big says when an srcu_struct has a tree") {
  const auto [policy, cpus, big, grows] = GENERATE(table<int, int, bool, bool>({
      {0, 128, false, false},
      {1, 2, true, false},
      {3, 127, false, true},
      {3, 128, true, false},
      {0x10, 128, false, true},
  }));
  Sizing sizing({.convert_to_big = policy, .small_contention_lim = 0}, true, cpus);
  CHECK(sizing.has_tree() == big);
  CHECK(sizing.note_collision(1) == grows);
}

TEST_CASE("synchronize_srcu() expedites itself only when nothing else is going on") {
  SrcuBench b({.version = "6.18", .convert_to_big = 1});
  CHECK(should_expedite(b.ssp));
  b.ssp.queue_of(1);
  b.ssp.usage.last_gp_end = b.now();
  b.pass(Nanos{24'999});
  CHECK_FALSE(should_expedite(b.ssp));
  b.pass(Nanos{1});
  b.enter(2, ReaderKind::fast);
  b.enter(1);
  CHECK(should_expedite(b.ssp));
  SECTION("no grace period") { b.ssp.usage.gp_seq_needed = 4; }
  SECTION("no fast reader on this CPU") { b.enter(1, ReaderKind::fast); }
  SECTION("no callback on its list") {
    b.ssp.queue_of(1).callbacks.enqueue(b.callbacks().make(CallbackKind::call_rcu, nullptr));
  }
  CHECK_FALSE(should_expedite(b.ssp));
}

TEST_CASE("The boot parameters can force that or forbid it") {
  const auto wait = [](const KernelConfig& kernel) {
    SrcuBench b(kernel);
    Srcu domain(b, b.tree, b.config, {4, 4}, default_domain);
    return b.only(b.step(domain.synchronize()), {"!", "expedite", "sleep"});
  };
  CHECK(wait({}) == "!srcu_auto_expedited expedite sleep");
  CHECK(wait({.exp_holdoff = 0}) == "sleep");
  CHECK(wait({.rcu_expedited = true}) == "expedite sleep");
  CHECK(wait({.rcu_normal = true}) == "sleep");
  CHECK(wait({.rcu_expedited = true, .rcu_normal_after_boot = true}) == "sleep");
}

TEST_CASE_METHOD(SrcuBench, "SRCU callbacks run unlocked, with softirqs on between them") {
  request(1);
  request(1);
  CpuQueue& sdp = ssp.queue_of(1);
  CHECK(step(invoke_callbacks(ssp, sdp)) == "+sdp -sdp");
  ssp.usage.gp_seq = 8;
  const bool more = GENERATE(false, true);
  before("invoke", [&] {
    CHECK(here().bh_off == 1);
    if (more) sdp.callbacks.entrain(callbacks().make(CallbackKind::barrier, nullptr));
  });
  CHECK(step(invoke_callbacks(ssp, sdp)) == "+sdp advance extract -sdp " + invoked + " bh_on " +
                                                invoked + " bh_on +sdp -sdp" +
                                                (more ? " start:kworker/1" : ""));
  CHECK((sdp.callbacks.qlen() == callbacks().live() && callbacks().live() == (more ? 1 : 0)));
}

TEST_CASE_METHOD(SrcuBench, "A delayed invocation is not put back by another") {
  schedule_callbacks(ssp, ssp.queue_of(2), 1);
  schedule_callbacks(ssp, ssp.queue_of(2), 1);
  CHECK(transcript() == "timer:1");
  CHECK(fire_timer() == "start:kworker/2");
}

TEST_CASE("srcu_barrier() locks each list that there may be, and queues behind any callback") {
  const bool old = GENERATE(true, false);
  SrcuBench b({.version = old ? "5.4" : "6.18"});
  b.ssp.queue_of(2);
  b.request(0);
  const std::string entrains = "+sdp queued enqueue -sdp ";
  CHECK(b.step(wait_for_callbacks(b.ssp)) == "cost:call pause " +
                                                 (old ? entrains + "+sdp -sdp +sdp -sdp +sdp -sdp "
                                                      : "pause write " + entrains + "write ") +
                                                 "sleep");
  b.on(2);
  CHECK(b.step(wait_for_callbacks(b.ssp)) == "cost:call pause sleep");
  b.on(3);
  b.step(wait_for_callbacks(b.ssp));
  b.ssp.usage.gp_seq = 4;
  CHECK(b.only(b.step(invoke_callbacks(b.ssp, b.ssp.queue_of(0))), {"wake"}) == "wake:task0");
  CHECK(b.run("task0") == "wake:task2");
  CHECK(b.run("task2").ends_with("wake:task3"));
  CHECK(b.run("task3") == "!srcu_barrier_shared");
}

}  // namespace rcusim::testing::srcu_request_test
