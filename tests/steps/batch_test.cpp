// call_rcu() on a CPU that keeps its own callbacks, and rcu_do_batch().
#include "core/tree/callbacks.hpp"

#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::batch_test {

using namespace tree;

namespace {

std::string call(TreeBench& b) { return b.step(b.tree.call(CallbackKind::call_rcu, nullptr)); }

std::int64_t batch_size(TreeBench& b) {
  b.step(do_batch(b.rcu, b.rdp));
  return b.last<event::BatchEnd>().callbacks_invoked;
}

void be_rcuc(TreeBench& b) { b.rdp.core_kthread = &b.current(); }

const std::string plain_call = "cost:call pause +irqs queued enqueue -irqs";

}  // namespace

TEST_CASE("A backlog of more than qhimark starts a grace period, unless interrupts are off") {
  TreeBench b({.qhimark = 3});
  b.queue(1, 2);
  CHECK(call(b) == plain_call);
  ++b.here().irqs_off;
  CHECK(call(b) == plain_call);
  --b.here().irqs_off;
  CHECK(call(b) == "cost:call pause +irqs queued enqueue +leaf0 accelerate " + requested +
                       " AccWaitCB -leaf0 wake:gp -irqs");
  CHECK(b.rdp.blimit == 10);
}

TEST_CASE("During a grace period it lifts the limit, and forces a scan if that can help") {
  TreeBench b({.qhimark = 3});
  b.begin_period();
  const bool older_waits = GENERATE(true, false);
  older_waits ? b.queue(1, 3) : b.queue_ready(1, 3);
  b.rcu.n_force_qs = GENERATE(0, 1);
  CHECK(b.only(call(b), {"cpustart", "!", "wake"}) ==
        (older_waits && b.rcu.n_force_qs == 0 ? "cpustart !flood_forcing wake:gp" : "cpustart"));
  CHECK((b.rdp.blimit == FloodThrottle::lifted_blimit && b.rdp.qlen_last_fqs_check == 4));
  CHECK(call(b) == plain_call);
}

TEST_CASE("A call locks the leaf only to change the CPU's overload mark") {
  TreeBench b({.version = "6.18", .qovld = 2});
  b.queue(1, 2);
  CHECK(call(b) == "cost:call pause +irqs +leaf0 -leaf0 queued enqueue -irqs");
  CHECK(b.leaf0.cbovldmask == 0b10);
  CHECK(call(b) == plain_call);
}

TEST_CASE("A batch that reaches its limit puts the rest back and asks for another pass") {
  TreeBench b({.blimit = 2, .version = GENERATE("5.4", "6.18")});
  b.here().in_softirq = true;
  b.queue_ready(1, 3);
  b.rdp.qlen_last_fqs_check = 2;
  CHECK(b.step(do_batch(b.rcu, b.rdp)) ==
        "batch_start extract " + invoked + ' ' + invoked + " batch_end:2 requeue softirq");
  CHECK((b.last<event::BatchEnd>().cb && b.rdp.cblist.qlen() == 1));
  CHECK(b.rdp.qlen_last_fqs_check == 2);
  CHECK(b.step(do_batch(b.rcu, b.rdp)) == "batch_start extract " + invoked + " batch_end:1");
  CHECK((!b.last<event::BatchEnd>().cb && b.rdp.qlen_last_fqs_check == 0));
}

TEST_CASE_METHOD(TreeBench, "A batch counts the callbacks that only free memory") {
  queue(1, 2, CallbackKind::kfree_rcu);
  queue_ready(1);
  queue(1, 1, CallbackKind::kfree_rcu);
  CHECK(batch_size(*this) == 3);
  CHECK((last<event::BatchStart>().qlen_lazy == 3 && rdp.cblist.qlen_lazy() == 1));
}

TEST_CASE("The limit is a share of the backlog, or later of the callbacks that are ready") {
  const bool old = GENERATE(true, false);
  TreeBench b({.blimit = 2, .rcu_divisor = 1, .version = old ? "5.4" : "6.18"});
  b.here().in_softirq = true;
  b.queue_ready(1, 8);
  b.queue(1, 4);
  CHECK(batch_size(b) == (old ? 6 : 4));
}

TEST_CASE("The limit binds only while a task is kept from the CPU") {
  TreeBench b({.boost = GENERATE(false, true), .blimit = 2});
  const bool waiting = GENERATE(false, true);
  const bool rcuc = GENERATE(false, true);
  b.here().idle = GENERATE(false, true);
  b.queue_ready(1, 5);
  if (rcuc) be_rcuc(b);
  if (waiting) b.keep_a_task_waiting();
  const bool known_as_rcuc = rcuc && b.config.boost;
  CHECK(batch_size(b) == (waiting || !(b.here().idle || known_as_rcuc) ? 2 : 5));
  CHECK(b.last<event::BatchEnd>().risk == known_as_rcuc);
}

// The exception is the model's own. It stands for the parking of that kthread.
TEST_CASE("A later rcuc ignores the limit and yields instead, unless its CPU is leaving") {
  TreeBench b({.blimit = 1, .version = "6.18"});
  const bool leaving = GENERATE(false, true);
  if (leaving) b.leaf0.ffmask = 0b01;
  be_rcuc(b);
  b.disable_bh();
  b.queue_ready(1, 2);
  b.keep_a_task_waiting();
  b.before("invoke", [&] { CHECK(b.rdp.core_in_batch == !leaving); });
  CHECK(b.only(b.step(do_batch(b.rcu, b.rdp)), {"invoke", "bh_on", "resched"}) ==
        (leaving ? "invoke invoke" : "invoke bh_on resched invoke bh_on resched"));
  CHECK((b.last<event::BatchEnd>().risk && !b.rdp.core_in_batch && b.here().bh_off == 1));
}

TEST_CASE("A batch with a limit above 100 looks at the clock after every 32 callbacks") {
  const std::int64_t limit = GENERATE(100, 101);
  const Nanos late{GENERATE(-1, 0)};
  TreeBench b({.blimit = limit});
  b.queue_ready(1, 40);
  b.before("invoke", [&] { b.pass(milliseconds(3) + late); });
  CHECK(b.only(b.step(do_batch(b.rcu, b.rdp)), {"!", "batch_end"}) ==
        (limit == 101 && late.count == 0 ? "!batch_timed_out batch_end:32" : "batch_end:40"));
}

TEST_CASE("Which kthreads keep to the time limit depends on the version") {
  const auto [version, offloaded, timed] = GENERATE(table<std::string, bool, bool>({
      {"5.4", true, true},
      {"6.1", false, false},
      {"6.18", false, true},
      {"6.18", true, false},
  }));
  TreeBench b({.blimit = 200, .rcu_nocbs = offloaded ? CpuList{1} : CpuList{}, .version = version});
  b.disable_bh();
  b.queue_ready(1, 40);
  b.before("invoke", [&] { b.pass(seconds(1)); });
  CHECK(batch_size(b) == (timed ? 32 : 40));
}

TEST_CASE("A later kernel allows a batch at least a millisecond") {
  const bool old = GENERATE(true, false);
  TreeBench b({.blimit = 200, .rcu_resched_ns = 1, .version = old ? "5.4" : "6.18"});
  b.here().in_softirq = true;
  b.queue_ready(1, 40);
  b.before("invoke", [&] { b.pass(microseconds(999)); });
  CHECK(batch_size(b) == (old ? 32 : 40));
}

TEST_CASE("The double check looks at the clock once a jiffy more than the limit has passed") {
  const Jiffies passed = GENERATE(1, 2);
  TreeBench b({.version = "6.18", .double_check_cb_time = true});
  b.here().in_softirq = true;
  b.queue_ready(1, 5);
  b.before("invoke", [&] {
    b.pass(passed);
    b.pass(seconds(1));
  });
  CHECK(batch_size(b) == (passed == 2 ? 1 : 5));
}

TEST_CASE("An offloaded batch runs unlocked, yields, and asks for no pass of the core") {
  TreeBench b({.blimit = 1, .rcu_nocbs = {1}});
  b.disable_bh();
  b.queue_ready(1, 2);
  b.queue(1);
  b.before("invoke", [&] { CHECK_FALSE(b.rdp.core_in_batch); });
  CHECK(b.step(do_batch(b.rcu, b.rdp)) == "+list batch_start extract -list " + invoked +
                                              " bh_on resched " + invoked +
                                              " bh_on resched +list batch_end:2 -list");
  CHECK(b.rdp.qlen_last_fqs_check == 3);
}

TEST_CASE("An old rcuo whose batch is timed does not yield") {
  TreeBench b({.blimit = 200, .rcu_nocbs = {1}});
  b.queue_ready(1, 40);
  b.before("invoke", [&] { b.pass(seconds(1)); });
  CHECK(b.only(b.step(do_batch(b.rcu, b.rdp)), {"resched", "softirq", "requeue"}) == "requeue");
}

TEST_CASE("A later kernel keeps the tick of a nohz_full CPU during a batch") {
  const bool old = GENERATE(true, false);
  TreeBench b({.nohz_full = {1}, .version = old ? "5.4" : "6.18"});
  const CpuId runs_on = GENERATE(0, 1);
  const bool ticks = !old && runs_on == 1;
  b.on(runs_on);
  b.disable_bh();
  b.queue_ready(1);
  b.before("invoke", [&] { CHECK(b.current().rcu_wants_tick == ticks); });
  CHECK(b.only(b.step(do_batch(b.rcu, b.rdp)), {"tick"}) == (ticks ? "tick:1" : ""));
  CHECK_FALSE(b.current().rcu_wants_tick);
}

}  // namespace rcusim::testing::batch_test
