// Each srcu_struct stands alone: in the algorithm, in the checkers and in the scenario's rules.
#include "sim/check/checkers.hpp"
#include "sim/io/errors.hpp"
#include "tests/srcu/loads.hpp"

namespace {

using namespace rcusim;
using namespace rcusim::test;

std::string in_domain(const std::string& name, const std::string& steps) {
  return R"({"srcu": ")" + name + R"(", "steps": [)" + steps + "]}";
}

std::string reading(const std::string& steps) { return R"({"srcu_read": [)" + steps + "]}"; }

/// Waits for one domain inside a reader of another.
std::string crossing(const std::string& held, const std::string& awaited) {
  return in_domain(held, reading(in_domain(awaited, R"("synchronize_srcu")")));
}

std::string refusal(const Load& load) {
  try {
    ScenarioSource::from_text(load.json(), "test").resolve({});
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

/// Shows the checkers a history in which each event belongs to a domain.
class DomainHistory {
 public:
  DomainHistory& operator()(Tag domain, const Event& event) {
    checkers_.on_event({now_ += microseconds(1), 0, Flavor::srcu, event, domain});
    return *this;
  }
  DomainHistory& operator()(const Event& event, Flavor flavor = Flavor::main) {
    checkers_.on_event({now_ += microseconds(1), 0, flavor, event});
    return *this;
  }
  std::string verdict() const {
    const auto& found = checkers_.findings.violations();
    return found.empty() ? "fine" : found.front().kind + " " + found.front().message;
  }

 private:
  Scenario scenario_;
  Nanos now_;
  check::Checkers checkers_{scenario_, [] {}};
};

constexpr event::ReadLock reader_enters{{1, "reader/1"}};
constexpr TaskRef waiter{2, "waiter/0"};
event::Wait begins(Tag what) { return {waiter, what, true}; }
event::Wait ends(Tag what) { return {waiter, what, false}; }

}  // namespace

TEST_CASE("A reader delays its own domain, and neither another nor Tree RCU") {
  const std::string reader = R"({"name": "reader", "cpus": 2, "steps": [)" +
                             in_domain("kvm", reading(R"({"sleep": "100ms"})")) + "]}";
  const std::string waits = R"("synchronize_srcu", "synchronize_rcu", )" +
                            in_domain("block", R"("synchronize_srcu")") + "," +
                            in_domain("kvm", R"("synchronize_srcu_expedited")");
  const Summary summary =
      Recording({.tasks = reader + "," + updater(waits), .kernel = R"("version": "6.12")"}).summary;
  CHECK(in_ms(summary.waits.synchronize_srcu.max) < 0.1);
  CHECK(in_ms(summary.waits.synchronize_rcu.max) < 30);
  REQUIRE(summary.srcu.domains.size() == 3);
  CHECK(summary.srcu.domains[1].name == "default");
  CHECK(summary.srcu.domains[2].readers == 1);
  CHECK(in_ms(summary.srcu.domains[2].duration_ns.max) > 70);
}

TEST_CASE("A reader of Tree RCU does not delay SRCU") {
  const Recording run({.tasks = R"({"name": "reader", "cpus": 2, "steps": [{"read": "50ms"}]},)" +
                                updater(R"("synchronize_srcu")")});
  CHECK(in_ms(run.summary.waits.synchronize_srcu.max) < 0.1);
}

TEST_CASE("The safety checker keeps readers and cookies by domain") {
  const Tag wait = "synchronize_srcu";
  CHECK_THAT(DomainHistory()("a", reader_enters)("a", begins(wait))("a", ends(wait)).verdict(),
             contains("safety") && contains(R"(srcu_struct "a")") && contains("reader/1"));
  CHECK(DomainHistory()("b", reader_enters)("a", begins(wait))("a", ends(wait)).verdict() ==
        "fine");
  CHECK(DomainHistory()(reader_enters)("a", begins(wait))("a", ends(wait)).verdict() == "fine");
  CHECK(DomainHistory()("a", reader_enters)(begins("synchronize_rcu"))(ends("synchronize_rcu"))
            .verdict() == "fine");

  const event::Poll take{waiter, "start_poll"};
  const event::Poll done{waiter, "poll", 0, true};
  CHECK(DomainHistory()("a", take)("a", reader_enters)("b", take)("a", done).verdict() == "fine");
  CHECK_THAT(DomainHistory()("a", reader_enters)("a", take)("a", done).verdict(),
             contains("safety"));
}

TEST_CASE("A task's full cookie is apart from its plain one") {
  const event::Poll take_full{waiter, "start_poll_full"};
  DomainHistory history;
  history(event::Poll{waiter, "get_state"})(reader_enters)(take_full);
  CHECK(history(event::Poll{waiter, "cond", 0, true}).verdict() == "fine");
  CHECK_THAT(history(event::Poll{waiter, "cond_full", 0, true}).verdict(), contains("safety"));
}

TEST_CASE("A domain may not wait for a reader of another") {
  const event::BlockingTask blamed{1, reader_enters.task};
  CHECK(DomainHistory()("a", reader_enters)("a", blamed).verdict() == "fine");
  CHECK_THAT(DomainHistory()("b", reader_enters)("a", blamed).verdict(),
             contains("in none of its readers"));
}

TEST_CASE("Each barrier owes its own callbacks, and no grace period") {
  const event::CallbackQueued callback{1, "call_rcu"};
  DomainHistory history;
  history("a", callback)("b", reader_enters)(reader_enters);
  history("b", begins("srcu_barrier"))("b", ends("srcu_barrier"));
  for (const Tag wait :
       {Tag("rcu_barrier"), Tag("kvfree_rcu_barrier"), Tag("offline"), Tag("deoffload")}) {
    history(begins(wait))(ends(wait));
  }
  CHECK(history.verdict() == "fine");
  CHECK_THAT(history("a", begins("srcu_barrier"))("a", ends("srcu_barrier")).verdict(),
             contains("srcu_barrier() returned in waiter/0 before callback 1"));

  const Tag tasks = "rcu_barrier_tasks";
  CHECK_THAT(DomainHistory()(callback, Flavor::tasks)(begins(tasks), Flavor::tasks)(ends(tasks),
                                                                                    Flavor::tasks)
                 .verdict(),
             contains("conservation"));
}

TEST_CASE("Batched frees keep no order, and only kvfree_rcu_barrier owes them") {
  DomainHistory history;
  history(event::CallbackQueued{1, "kfree_batched"})(event::CallbackQueued{2, "call_rcu"});
  history(event::InvokeCallback{2, "call_rcu"})(begins("rcu_barrier"))(ends("rcu_barrier"));
  CHECK(history.verdict() == "fine");
  CHECK_THAT(history(begins("kvfree_rcu_barrier"))(ends("kvfree_rcu_barrier")).verdict(),
             contains("before callback 1"));
}

TEST_CASE("An overdue grace period names its domain and its reader") {
  const Load load{
      .tasks = sleeping_reader("1s") + "," + updater(R"({"call_srcu": 1}, "srcu_barrier")"),
      .top = R"("gp_deadline": "50ms")"};
  CHECK_THROWS_WITH(Recording(load),
                    contains(R"(of srcu_struct "default")") && contains("reader/2 is still in"));
}

TEST_CASE("Waiting for a domain from inside it is refused") {
  const std::string wait =
      GENERATE(R"("synchronize_srcu")", R"("synchronize_srcu_expedited")", R"("srcu_barrier")");
  CHECK_THAT(refusal({.tasks = updater(reading(wait))}), contains("deadlock"));
  CHECK_THAT(refusal({.tasks = updater(
                          in_domain("a", reading(in_domain("b", reading(in_domain("a", wait))))))}),
             contains(R"(reader of srcu_struct "a" is a deadlock)"));
  CHECK(refusal({.tasks = updater(reading(in_domain("a", wait)))}) == "accepted");
  CHECK_THAT(refusal({.tasks = updater(R"({"read": [)" + wait + "]}")}), contains("blocks"));
}

TEST_CASE("So is a cycle of such waits, if there are tasks enough to close it") {
  const std::string other = R"(, {"name": "other", "cpus": 2, "steps": [)";
  const std::string chain = crossing("a", "b") + "," + crossing("b", "c");
  CHECK(refusal({.tasks = updater(chain) + other + crossing("a", "c") + "]}"}) == "accepted");
  CHECK(refusal({.tasks = updater(chain + "," + crossing("c", "a"))}) == "accepted");
  CHECK_THAT(refusal({.tasks = updater(chain) + other + crossing("c", "a") + "]}"}),
             contains("can deadlock"));
  CHECK_THAT(refusal({.tasks = R"({"cpus": "1-2", "steps": [)" + crossing("a", "b") + "," +
                               crossing("b", "a") + "]}"}),
             contains("can deadlock"));
}

TEST_CASE("A domain has one kind of reader, and steps need a kernel that has them") {
  const std::string fast = R"({"srcu_read_fast": "1us"})";
  const std::string plain = R"({"srcu_read": "1us"}, )";
  const std::string kernel = R"("version": "6.18")";
  CHECK_THAT(refusal({.tasks = updater(plain + fast), .kernel = kernel}),
             contains("may not be mixed"));
  CHECK(refusal({.tasks = updater(plain + in_domain("a", fast)), .kernel = kernel}) == "accepted");
  CHECK_THAT(refusal({.tasks = updater(fast), .kernel = with("srcu_fast_readers", false, "6.18")}),
             contains("srcu_fast_readers"));

  const std::string take = R"("get_state_synchronize_srcu", )";
  const std::string poll = R"("poll_state_synchronize_srcu")";
  CHECK_THAT(
      refusal({.tasks = updater(take + poll), .kernel = with("srcu_polling", false, "6.18")}),
      contains("srcu_polling"));
  CHECK_THAT(refusal({.tasks = updater(take + in_domain("a", poll)), .kernel = kernel}),
             contains("has no cookie"));
}

TEST_CASE("A handler may read and queue, and an NMI may do neither") {
  const std::string step = GENERATE(R"({"srcu_read": "1us"})", R"({"call_srcu": 1})");
  const auto load = [&](const std::string& nmi) {
    return Load{.tasks = updater(R"({"sleep": "5ms"}, "synchronize_srcu")"),
                .top = R"("interrupts": [{"cpus": 2, "every": "1ms", "nmi": )" + nmi +
                       R"(, "steps": [)" + step + "]}]"};
  };
  const SrcuSummary srcu = Recording(load("false")).summary.srcu;
  CHECK(srcu.readers + srcu.callbacks > 4);
  CHECK_THAT(refusal(load("true")), contains("not allowed in an NMI"));
}

TEST_CASE(
    "A misused reader of Tree RCU that sleeps is waited for only if readers are preemptible") {
  const auto load = [](const std::string& kernel) {
    return Load{
        .tasks = R"({"name": "reader", "cpus": 2, "steps": [{"read": [{"sleep": "100ms"}]}]},)" +
                 updater(R"("synchronize_rcu")"),
        .kernel = R"("version": "6.12", "preempt": "none", )" + kernel,
        .top = R"("misuse": true)"};
  };
  CHECK(in_ms(Recording(load(R"("preempt_dynamic": true)")).summary.waits.synchronize_rcu.max) >
        99);
  CHECK_THROWS_WITH(Recording(load("")), contains("nothing protects a reader that sleeps"));
}
