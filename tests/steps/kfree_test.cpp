// kvfree_call_rcu(), kfree_rcu_monitor(), kvfree_rcu_barrier() and the shrinker.
#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::kfree_test {

using namespace tree;

namespace {

struct KfreeBench : TreeBench {
  explicit KfreeBench(KernelConfig kernel) : TreeBench(std::move(kernel)) { unnamed_lock = "krc"; }

  /// Gives what the last call did under the lock.
  std::string free(int count = 1) {
    std::string all;
    for (int i = 0; i < count; ++i) all = step(tree.call(CallbackKind::kfree_rcu, nullptr));
    REQUIRE((all.starts_with("cost:call pause +irqs +krc queued") && all.ends_with("-krc -irqs")));
    return only(all, {"!", "timer", "start"});
  }
  std::string work() { return run(rcu.behaviour.kfree_unbound_work ? "kworker/u0" : "kworker/1"); }
  std::string monitor() {
    fire_timer();
    return work();
  }
  std::string invoke_callbacks() {
    here().in_softirq = true;
    rdp.cblist.accelerate(0, rcu.seq);
    rdp.cblist.advance(0, rcu.seq);
    return only(step(tree.softirq()), {"start", "wake"});
  }
  void complete_a_period() {
    begin_period();
    end_period();
    rcu.polled.begin(PolledSequence::normal, rcu.seq);
    rcu.polled.end(PolledSequence::normal, rcu.seq);
  }
};

const std::string batched = "+krc !kfree_batch cost:call pause +irqs queued enqueue -irqs -krc";
const std::string nothing_expired = "+krc -krc ";

}  // namespace

TEST_CASE_METHOD(TreeBench,
                 "Before batching, kfree_rcu() is a callback and its barrier the usual one") {
  CHECK(step(tree.call(CallbackKind::kfree_rcu, nullptr)) ==
        "cost:call pause +irqs queued enqueue -irqs");
  CHECK(step(tree.kfree_barrier()).starts_with("Begin"));
}

TEST_CASE("Objects gather for 20 ms, wait behind one callback, and are freed by a work item") {
  const bool paged = GENERATE(false, true);
  KfreeBench b({.version = paged ? "5.7" : "5.6"});
  CHECK(b.free() == "timer:5");
  b.pass(1);
  CHECK((b.free().empty() && b.last<event::CallbackQueued>().qlen == 2));
  CHECK(b.monitor() == batched);
  CHECK(b.invoke_callbacks() == "start:kworker/1");
  CHECK(b.work() == "+krc -krc " + (paged ? invoked + ' ' + invoked + " +krc -krc resched"
                                          : invoked + " resched " + invoked + " resched"));
}

TEST_CASE("With both batches waiting, the monitor tries again later") {
  KfreeBench b({.version = "5.10"});
  for (int batch = 0; batch < 2; ++batch) {
    b.free();
    CHECK(b.monitor() == batched);
  }
  b.free();
  CHECK(b.monitor() == "+krc !kfree_batches_busy timer:5 -krc");
}

TEST_CASE("A later kernel waits five seconds, or a jiffy once a page is full") {
  const auto [version, page] = GENERATE(table<std::string, int>({{"6.1", 510}, {"6.18", 507}}));
  KfreeBench b({.version = version});
  CHECK(b.free() == "timer:1250");
  CHECK(b.free(page - 2).empty());
  CHECK(b.free() == "!kfree_page_full timer_off timer:1");
  CHECK(b.free().empty());
  b.fire_timer();
  CHECK(b.free().empty());
}

TEST_CASE("When the spare pages run out, a work item refills them") {
  KfreeBench b({.version = "5.10", .rcu_min_cached_objs = 1});
  b.free(510);
  CHECK(b.free() == "!kfree_no_page start:kworker/1");
  CHECK(b.free() == "!kfree_no_page");
  CHECK(b.work() == "+krc -krc");
  CHECK(b.only(b.free(510), {"!"}) == "!kfree_page_full");
  CHECK(b.only(b.free(), {"!"}) == "!kfree_no_page");
}

TEST_CASE("A page that a batch frees is a spare one again, up to the stock") {
  KfreeBench b({.version = "5.10", .rcu_min_cached_objs = 1});
  const bool refilled = GENERATE(false, true);
  b.free(refilled ? 511 : 1);
  if (refilled) b.work();
  b.monitor();
  b.invoke_callbacks();
  b.work();
  CHECK(b.only(b.free(510), {"!"}) == "!kfree_page_full");
  CHECK(b.only(b.free(), {"!"}) == "!kfree_no_page");
}

TEST_CASE("With no stock, nothing is refilled") {
  KfreeBench b({.version = "5.10", .rcu_min_cached_objs = 0});
  CHECK(b.free() == "!kfree_no_page timer:5");
}

TEST_CASE("The shrinker drains at once, and later takes the pages, of which one returns late") {
  const bool backs_off = GENERATE(false, true);
  KfreeBench b({.version = backs_off ? "5.15" : "5.10", .rcu_delay_page_cache_fill_msec = 9});
  b.free();
  CHECK(b.step(b.tree.shrink()) == "+krc !kfree_shrunk -krc " + batched);
  CHECK(b.step(b.tree.shrink()) == "+krc -krc +krc -krc");
  CHECK(b.free() == (backs_off ? "!kfree_no_page timer:3" : ""));
  if (!backs_off) return;
  CHECK(b.monitor() == "+krc -krc");
  CHECK(b.only(b.free(510), {"!"}) == "!kfree_page_full");
  CHECK(b.free() == "!kfree_no_page start:kworker/1");
  b.on(2);
  CHECK(b.free() == "!kfree_no_page timer:3 timer:5");
}

TEST_CASE("Objects whose grace period has passed are freed without a batch") {
  const bool paged = GENERATE(true, false);
  KfreeBench b({.version = "6.18", .rcu_min_cached_objs = paged ? 5 : 0});
  b.complete_a_period();
  b.free();
  SECTION("if it has") {
    b.complete_a_period();
    CHECK(b.monitor() == "+krc -krc !kfree_drained_early " + invoked + (paged ? " +krc -krc" : "") +
                             " resched +krc -krc");
  }
  SECTION("and in one if not") { CHECK(b.monitor() == nothing_expired + batched); }
}

TEST_CASE("The barrier batches all, cancels the monitor, and waits for each batch") {
  KfreeBench b({.version = "6.18"});
  CHECK(b.step(b.tree.kfree_barrier()) == "cost:call pause");
  b.free();
  CHECK(b.step(b.tree.kfree_barrier())
            .starts_with("cost:call pause " + batched + " +krc timer_off -krc +krc -krc Begin"));
  b.invoke_callbacks();
  CHECK(b.run("task1") == "Inc2 sleep");
  CHECK(b.work().ends_with("wake:task1"));
  CHECK(b.run("task1") == "+krc -krc");
  CHECK(b.step(b.tree.kfree_barrier()) ==
        "cost:call pause +krc -krc +krc -krc +krc -krc +krc -krc");
}

TEST_CASE("If both batches are waiting, it first waits for those") {
  KfreeBench b({.version = "6.18"});
  for (int batch = 0; batch < 2; ++batch) {
    b.free();
    b.monitor();
  }
  b.free();
  CHECK(b.step(b.tree.kfree_barrier())
            .starts_with("cost:call pause +krc !kfree_batches_busy -krc +krc -krc Begin"));
}

TEST_CASE("It waits for a monitor that is freeing objects without a batch") {
  KfreeBench b({.version = "6.18"});
  b.free();
  b.complete_a_period();
  std::string barrier;
  b.before("invoke", [&] {
    b.transcript();
    b.on(2);
    barrier = b.step(b.tree.kfree_barrier());
    b.on(0, "kworker/u0");
  });
  CHECK_THAT(b.monitor(), contains("wake:task2"));
  CHECK(barrier == "cost:call pause +krc -krc sleep");
}

}  // namespace rcusim::testing::kfree_test
