// call_rcu_tasks_generic(), rcu_tasks_need_gpcb(), rcu_tasks_wait_gp() and rcu_tasks_kthread().
#include "core/tasks/holdouts.hpp"
#include "core/tasks/tasks_rcu.hpp"
#include "tests/steps/tree_bench.hpp"

namespace rcusim::testing::tasks_test {

using namespace tasks;

namespace {

struct QueueBench : TreeBench {
  explicit QueueBench(KernelConfig kernel)
      : TreeBench(std::move(kernel)),
        queues(*this, tree, config, rcu.behaviour, {4, 4}, gp_seq,
               [this] { wake(task("kthread")); }) {}
  QueueBench(const QueueBench&) = delete;
  QueueBench& operator=(const QueueBench&) = delete;
  ~QueueBench() override { abandon_routines(); }

  std::string call(CpuId cpu, CallbackKind kind = CallbackKind::call_rcu) {
    on(cpu);
    return step(queues.enqueue(kind, nullptr));
  }
  CpuId owner_for(CpuId cpu) {
    call(cpu);
    return last<event::CallbackQueued>().owner;
  }
  std::string survey() {
    const Queues::Needs needs = queues.survey().await_resume();
    return std::string(needs.grace_period ? "gp " : "") + (needs.invocation ? "invoke " : "") +
           only(transcript(), {"!", "collapse"});
  }

  GpSeq gp_seq = 0;
  Queues queues;
};

struct HoldoutBench : TreeBench {
  explicit HoldoutBench(KernelConfig kernel = {}) : TreeBench(std::move(kernel)) {
    slow.runnable = true;
    slow.cpu = 2;
    runnable = {&current(), &slow};
    holdouts.emplace(*this, tree, config, rcu.behaviour, 5, jiffies() - 7);
    start = step(holdouts->wait());
  }
  HoldoutBench(const HoldoutBench&) = delete;
  HoldoutBench& operator=(const HoldoutBench&) = delete;
  ~HoldoutBench() override { abandon_routines(); }

  std::string scan_after(Jiffies jiffies) {
    pass(jiffies);
    return run("task1");
  }

  Task& slow = task("slow");
  std::optional<Holdouts> holdouts;
  std::string start;
};

}  // namespace

TEST_CASE("Before laziness, the callback that finds its queue empty wakes the kthread") {
  QueueBench b({});
  CHECK(b.call(2) == "cost:call pause +irqs +lock queued -lock wake:kthread -irqs");
  CHECK(b.call(3) == "cost:call pause +irqs +lock queued -lock -irqs");
  CHECK((b.last<event::CallbackQueued>().owner == 3 && b.survey() == "gp "));
}

TEST_CASE("A lazy one sets a timer, which hurries the queue for one grace period at a time") {
  QueueBench b({.version = "6.18", .rcu_tasks_lazy_ms = GENERATE(-1, 9)});
  const std::string timer = b.config.rcu_tasks_lazy_ms == 9 ? "timer:3" : "timer:63";
  CHECK(b.call(1) == "cost:call pause +irqs try:lock " + timer + " queued -lock -irqs");
  CHECK((b.only(b.call(1), {"timer", "wake"}).empty() && b.survey().empty()));
  CHECK(b.fire_timer() == "+lock !tasks_lazy_timer " + timer + " -lock wake:kthread");
  CHECK(b.survey() == "gp ");
  CHECK(b.survey().empty());
  b.gp_seq = 4;
  CHECK(b.survey() == "invoke ");
  const std::string each = invoked + " bh_on resched ";
  CHECK(b.step(b.queues.invoke_ready()) == "+lock -lock " + each + each + "+lock -lock");
  CHECK(b.step(b.queues.invoke_ready()).empty());
  CHECK(b.fire_timer() == "+lock -lock");
}

TEST_CASE("A delay of zero turns laziness off") {
  QueueBench b({.version = "6.18", .rcu_tasks_lazy_ms = 0});
  CHECK(b.only(b.call(1), {"timer", "wake"}) == "wake:kthread");
}

TEST_CASE("A waiter, or a queue at the limit, is hurried for three") {
  QueueBench b({.version = "6.18", .rcu_task_lazy_lim = 1});
  const bool waiter = GENERATE(true, false);
  if (!waiter) b.call(1);
  CHECK(b.only(b.call(1, waiter ? CallbackKind::wakeme : CallbackKind::call_rcu), {"wake"}) ==
        "wake:kthread");
  for (int survey = 0; survey < 3; ++survey) CHECK(b.survey() == "gp ");
  CHECK(b.survey().empty());
}

TEST_CASE("A queue that is empty during its last batch is in no hurry any more") {
  QueueBench b({.version = "6.18"});
  b.call(1, CallbackKind::wakeme);
  b.survey();
  b.gp_seq = 4;
  b.before("invoke", [&] { b.survey(); });
  b.step(b.queues.invoke_ready());
  b.call(1);
  CHECK(b.survey().empty());
}

TEST_CASE("A callback that comes during a batch gets its number afterwards") {
  QueueBench b({});
  b.call(1);
  b.survey();
  b.gp_seq = 4;
  b.before("invoke", [&] { b.call(1); });
  b.step(b.queues.invoke_ready());
  b.gp_seq = 8;
  CHECK(b.survey() == "invoke ");
}

TEST_CASE("With a fixed number of queues, neighbours share one in groups of a power of two") {
  const auto [limit, owners] =
      GENERATE(table<int, std::string>({{0, "0000"}, {2, "0011"}, {3, "0011"}, {4, "0123"}}));
  QueueBench b({.version = "6.1", .rcu_task_enqueue_lim = limit, .rcu_task_contend_lim = 0});
  b.trylocks_fail = true;
  std::string found;
  for (CpuId cpu = 0; cpu < 4; ++cpu) found += std::to_string(b.owner_for(cpu));
  CHECK((found == owners && b.survey() == "gp "));
  CHECK(b.only(b.step(b.queues.invoke_ready()), {"start"}) ==
        (limit < 2    ? ""
         : limit == 2 ? "start:kworker/1"
                      : "start:kworker/1 start:kworker/2"));
  if (limit == 4) CHECK(b.only(b.run("kworker/1"), {"start"}) == "start:kworker/3");
}

TEST_CASE("Contention within a jiffy spreads the queues, and many callbacks keep them so") {
  QueueBench b({.version = "6.1", .rcu_task_contend_lim = 1, .rcu_task_collapse_lim = 4});
  const auto collide = [&] { return b.only(b.call(0), {"!", "spread"}); };
  b.trylocks_fail = true;
  CHECK(collide().empty());
  b.pass(1);
  CHECK(collide().empty());
  CHECK(collide() == "!tasks_queues_spread spread");
  CHECK((collide().empty() && b.owner_for(3) == 3 && b.survey() == "gp "));
}

TEST_CASE("With few, they collapse: first for new callbacks, and once empty for the kthread") {
  QueueBench b({.version = "6.1", .rcu_task_contend_lim = 0, .rcu_task_collapse_lim = 2});
  b.trylocks_fail = true;
  b.call(0);
  b.trylocks_fail = false;
  b.call(3);
  b.rcu.polled.begin(tree::PolledSequence::normal, b.rcu.seq);
  b.rcu.polled.end(tree::PolledSequence::normal, b.rcu.seq);
  CHECK(b.survey() == "gp collapse");
  CHECK(b.owner_for(3) == 0);
  const bool emptied = GENERATE(false, true);
  const bool waited = GENERATE(false, true);
  b.gp_seq = 4;
  b.step(b.queues.invoke_ready());
  b.run("kworker/1");
  if (emptied) b.run("kworker/3");
  if (waited) {
    b.rcu.polled.begin(tree::PolledSequence::normal, b.rcu.seq);
    b.rcu.polled.end(tree::PolledSequence::normal, b.rcu.seq);
  }
  CHECK(b.survey().ends_with("!tasks_queues_collapsed collapsed") == (emptied && waited));
  CHECK_THAT(b.survey(), !contains("collapse"));
}

TEST_CASE("rcu_barrier_tasks() queues behind the callbacks of each queue") {
  QueueBench b({.version = "6.1", .rcu_task_enqueue_lim = 2});
  CHECK(b.step(b.queues.wait_for_queued()) == "+lock -lock +lock -lock");
  b.call(3);
  CHECK(b.step(b.queues.wait_for_queued()) == "+lock -lock +lock queued -lock sleep");
}

TEST_CASE("The pause between scans grows from a tenth of a second") {
  const bool old = GENERATE(true, false);
  HoldoutBench b({.version = old ? "5.4" : "6.18"});
  CHECK((b.start == "scan sleep:25" && b.last<event::TasksGracePeriod>().holdouts == 1));
  CHECK(b.scan_after(1) == (old ? "!tasks_holdout scan sleep:27" : "!tasks_holdout scan sleep:26"));
}

TEST_CASE_METHOD(HoldoutBench,
                 "A running holdout is asked to reschedule, and four things release one") {
  slow.on_cpu = GENERATE(false, true);
  scan_after(1);
  CHECK(rcu.cpus[2].rcu_urgent_qs == slow.on_cpu);
  SECTION("its own word") { slow.rcu_tasks_holdout = false; }
  SECTION("a voluntary switch") { ++slow.nvcsw; }
  SECTION("sleep") { slow.runnable = false; }
  SECTION("user mode without a tick") { slow.in_user_eqs = true; }
  CHECK(scan_after(1) == "scan");
}

TEST_CASE("Notices of age come ever more rarely, and end with the first stall warning") {
  const bool old = GENERATE(false, true);
  HoldoutBench b({.nohz_full = {2},
                  .rcu_task_stall_timeout = 100,
                  .version = old ? "5.4" : "6.18",
                  .rcu_task_stall_info = 10,
                  .rcu_task_stall_info_mult = 2});
  const auto complaints = [&](Jiffies after) {
    return b.only(b.scan_after(after), {"!tasks_age", "old", "stall"});
  };
  const std::string notice = old ? "" : "!tasks_age_notice old";
  CHECK(complaints(10).empty());
  CHECK(complaints(1) == notice);
  CHECK(complaints(20).empty());
  CHECK(complaints(1) == notice);
  CHECK(complaints(69) == "stall:tasks");
  CHECK((b.stalls.size() == (old ? 1 : 3) && b.stalls.back().nodes.at(0).tasks.at(0).nohz_full));
  CHECK(complaints(100).empty());
  b.slow.runnable = false;
  CHECK(complaints(1).empty());
}

TEST_CASE("A timeout of zero means never") {
  HoldoutBench b({.rcu_task_stall_timeout = 0});
  CHECK(b.only(b.scan_after(1), {"stall"}).empty());
}

TEST_CASE("The kthread scans between two RCU grace periods, invokes, and rests") {
  const bool old = GENERATE(true, false);
  TreeBench b({.preempt = Preemption::none,
               .version = old ? "5.4" : "6.18",
               .behaviours = {{"real_gp_on_one_cpu", false}, {"tasks_exit_srcu", false}}},
              1);
  TasksRcu tasks(b, b.tree, b.config);
  const auto kthread = [&] {
    return b.only(b.run("rcu_tasks_kthread"),
                  {"start", "cost:call", "scan", "end", "wake", "sleep"});
  };
  const std::string period = "start cost:call scan cost:call end wake:task0 cost:callback sleep:25";
  const auto wait = [&] { return b.only(b.step(tasks.synchronize()), {"start", "wake", "sleep"}); };
  CHECK(wait() == "start:rcu_tasks_kthread sleep");
  CHECK(kthread() == period);
  b.run("task0");
  CHECK(wait() == "sleep");
  CHECK(kthread() == period);
  b.run("task0");
  CHECK((kthread() == "sleep" && b.run("rcu_tasks_kthread") == "sleep"));
  CHECK(wait() == "wake:rcu_tasks_kthread sleep");
  CHECK(kthread() == period);
  b.run("task0");
  CHECK(b.only(b.step(tasks.barrier()), {"cost", "pause", "wake", "sleep"}) ==
        (old ? "cost:call pause sleep" : "cost:call pause"));
}

TEST_CASE("A Tasks RCU barrier shares the work of one that began after it came") {
  QueueBench b({.version = "6.1"});
  TasksRcu tasks(b, b.tree, b.config, {4, 4});
  b.before("+lock", [&] {
    for (const CpuId cpu : {2, 3}) {
      b.on(cpu);
      CHECK(b.step(tasks.barrier()).ends_with("cost:call pause sleep"));
    }
    b.on(1);
  });
  CHECK(b.step(tasks.barrier()) == "+lock -lock wake:task2");
  CHECK(b.run("task2") == "+lock -lock wake:task3");
  CHECK(b.run("task3").empty());
}

}  // namespace rcusim::testing::tasks_test
