// Each checker is shown a history that breaks its rule, and the nearest one that does not.
#include "sim/check/checkers.hpp"

#include "tests/support/catch.hpp"

namespace {

using namespace rcusim;

class History {
 public:
  explicit History(Scenario scenario = {}) : scenario_(std::move(scenario)) {}

  History& operator()(const Event& event, CpuId cpu = 0, Flavor flavor = Flavor::main) {
    checkers.on_event({now_ += microseconds(1), cpu, flavor, event});
    return *this;
  }
  std::string verdict() const {
    const auto& found = checkers.findings.violations();
    return found.empty() ? "fine" : found.front().kind + " " + found.front().message;
  }

 private:
  Scenario scenario_;
  Nanos now_;

 public:
  check::Checkers checkers{scenario_, [] {}};
};

constexpr TaskRef the_reader{1, "reader/1"};
constexpr TaskRef the_waiter{2, "waiter/0"};
constexpr event::ReadLock reader_enters{the_reader};
constexpr event::ReadUnlock reader_leaves{the_reader};

event::CallbackQueued queued(std::int64_t id, CpuId owner = 0) { return {id, "call_rcu", owner}; }
event::InvokeCallback invoked(std::int64_t id) { return {id, "call_rcu"}; }

}  // namespace

TEST_CASE("A callback may run under a newer reader but not under an older one") {
  CHECK(History()(queued(1))(reader_enters)(invoked(1)).verdict() == "fine");
  const std::string verdict =
      History()(event::GracePeriod{-1199, "start"})(reader_enters, 1)(queued(1))(invoked(1))
          .verdict();
  CHECK_THAT(verdict, contains("safety at 0.004000 ms on CPU 0, during grace period -1199"));
  CHECK_THAT(verdict, contains("callback 1") && contains("reader/1"));
}

TEST_CASE("Overlapping regions are one reader") {
  const event::Section off{the_reader, "preempt_off", true};
  CHECK(History()(reader_enters)(queued(1))(reader_leaves)(off)(invoked(1)).verdict() == "fine");
  CHECK_THAT(History()(reader_enters)(queued(1))(off)(reader_leaves)(invoked(1)).verdict(),
             contains("safety"));
}

TEST_CASE("Waits and successful polls are held to the same rule") {
  const auto wait = [](bool begin) { return event::Wait{the_waiter, "synchronize_rcu", begin}; };
  CHECK_THAT(History()(reader_enters)(wait(true))(wait(false)).verdict(),
             contains("synchronize_rcu() in waiter/0"));
  const event::Poll get{the_waiter, "get_state", 4, false};
  const auto poll = [](bool done) { return event::Poll{the_waiter, "poll", 4, done}; };
  CHECK(History()(reader_enters)(get)(poll(false)).verdict() == "fine");
  CHECK_THAT(History()(reader_enters)(get)(poll(true)).verdict(), contains("safety"));
}

TEST_CASE("Each separate flavor has its own idea of a reader") {
  const auto [region, flavor, counts] = GENERATE(table<Tag, Flavor, bool>({
      {Tag("preempt_off"), Flavor::sched, true},
      {Tag("preempt_off"), Flavor::bh, false},
      {Tag("preempt_off"), Flavor::preempt, false},
      {Tag("bh_off"), Flavor::bh, true},
  }));
  History history({.kernel = {.flavors = Flavors::separate}});
  history(event::Section{the_reader, region, true})(queued(1), 0, flavor)(invoked(1), 0, flavor);
  CHECK((history.verdict() != "fine") == counts);
}

TEST_CASE("Tasks RCU must wait for a task that has not switched voluntarily") {
  History history;
  history.checkers.safety.kernel_span({}, 1, the_reader, true);
  CHECK(history(queued(1))(invoked(1)).verdict() == "fine");
  CHECK_THAT(history(queued(2), 0, Flavor::tasks)(invoked(2), 0, Flavor::tasks).verdict(),
             contains("kernel code"));
}

TEST_CASE("A callback runs once, and in order within one CPU's online period") {
  CHECK_THAT(History()(queued(1))(invoked(1))(invoked(1)).verdict(), contains("a second time"));
  CHECK_THAT(History()(queued(1))(queued(2))(invoked(2)).verdict(),
             contains("overtook callback 1"));
  CHECK(History()(queued(1))(queued(2, 1))(invoked(2)).verdict() == "fine");
  CHECK(History()(queued(1))(event::Hotplug{0, "online"})(queued(2))(invoked(2)).verdict() ==
        "fine");
}

TEST_CASE("A barrier owes every earlier callback and no later one") {
  const auto barrier = [](bool begin) { return event::Wait{the_waiter, "rcu_barrier", begin}; };
  CHECK(History()(barrier(true))(queued(1))(barrier(false)).verdict() == "fine");
  CHECK_THAT(History()(queued(1, 3))(barrier(true))(barrier(false)).verdict(),
             contains("rcu_barrier() returned in waiter/0 before callback 1, queued on CPU 3"));
}

TEST_CASE("A grace period may last as long as its deadline and no longer") {
  History history({.gp_deadline = microseconds(1)});
  CHECK(history(event::GracePeriod{1, "start"})(event::GracePeriod{1, "fqsstart"}).verdict() ==
        "fine");
  CHECK_THAT(history(event::GracePeriod{1, "end"}).verdict(), contains("liveness"));
}

TEST_CASE("Ordering needs an edge from a reader's end, and another to any later reader") {
  const bool edge_in = GENERATE(false, true);
  const bool edge_out = GENERATE(false, true);
  History history({.machine = {.cpus = 2}, .ordering = true});
  const auto connect = [&history](CpuId from, CpuId to) {
    history.checkers.ordering->edge(from, Order::release, &history);
    history.checkers.ordering->edge(to, Order::acquire, &history);
  };
  history(reader_enters, 1)(queued(1))(reader_leaves, 1);
  if (edge_in) connect(1, 0);
  history(invoked(1));
  CHECK((history.verdict() == "fine") == edge_in);
  if (edge_out) connect(0, 1);
  history(reader_enters, 1);
  CHECK((history.verdict() == "fine") == (edge_in && edge_out));
}
