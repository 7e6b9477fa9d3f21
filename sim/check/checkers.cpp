#include "sim/check/checkers.hpp"

#include "core/events/srcu.hpp"

namespace rcusim::check {

Checkers::Checkers(const Scenario& scenario, std::function<void()> on_violation)
    : findings(std::move(on_violation)),
      safety(scenario.kernel, findings,
             scenario.ordering
                 ? &ordering.emplace(static_cast<CpuId>(scenario.machine.cpus), findings)
                 : nullptr),
      conservation(findings),
      liveness(scenario.gp_deadline, findings, conservation) {
  safety.misuse = scenario.misuse;
  liveness.describe_reader_before = [this](const Scope& scope, Nanos time) {
    return safety.describe_reader_before(scope, time);
  };
}

KindSet Checkers::kinds() const {
  return kinds_of<event::GracePeriod, event::ReadLock, event::ReadUnlock, event::Section,
                  event::CallbackQueued, event::InvokeCallback, event::Wait, event::Poll,
                  event::Hotplug, event::BlockingTask>;
}

void Checkers::on_event(const Record& record) {
  const Overloaded route{
      [&](const event::GracePeriod& e) {
        if (e.what == "fqsstart" || e.what == "end" || e.what == event::srcu::backoff) {
          liveness.check_deadline(record.t);
        }
        if (e.what != "start" && e.what != "end") return;
        findings.note(scope_of(record), e);
        liveness.on(record, e);
      },
      [&](const event::ReadLock& e) { safety.section(record, e.task, "read", true); },
      [&](const event::ReadUnlock& e) { safety.section(record, e.task, "read", false); },
      [&](const event::Section& e) { safety.section(record, e.task, e.what, e.begin); },
      [&](const event::CallbackQueued& e) {
        safety.on(record, e);
        conservation.on(record, e);
      },
      [&](const event::InvokeCallback& e) {
        safety.on(record, e);
        conservation.on(record, e);
      },
      [&](const event::Wait& e) {
        safety.on(record, e);
        conservation.on(record, e);
        liveness.on(record, e);
      },
      [&](const event::Poll& e) { safety.on(record, e); },
      [&](const event::BlockingTask& e) { safety.on(record, e); },
      [&](const event::Hotplug& e) { conservation.on(record, e); },
      [](const auto&) {}};
  std::visit(route, record.event);
}

}  // namespace rcusim::check
