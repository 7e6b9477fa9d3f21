#include "sim/check/liveness.hpp"

#include <fmt/core.h>

namespace rcusim::check {

void LivenessChecker::on(const Record& at, const event::GracePeriod& step) {
  latest_flavor_ = at.flavor;
  if (step.what == "start") {
    grace_periods_[at.flavor] = {"", at.t, at.cpu};
  } else {
    grace_periods_.erase(at.flavor);
  }
}

void LivenessChecker::on(const Record& at, const event::Wait& wait) {
  if (wait.begin) {
    waits_[wait.task.pid] = {fmt::format("{} has been in {}()", wait.task.name, wait.what.text()),
                             at.t, at.cpu};
  } else {
    waits_.erase(wait.task.pid);
  }
}

void LivenessChecker::report_overdue(Nanos now) {
  for (const auto& [flavor, begun] : grace_periods_) {
    if (now - begun.t <= *gp_deadline_) continue;
    findings_.add("liveness", now, begun.cpu, flavor,
                  fmt::format("it began at {} and has outlived the gp_deadline of {}",
                              instant(begun.t), instant(*gp_deadline_)));
    gp_deadline_.reset();
    return;
  }
}

void LivenessChecker::give_up(Nanos now, const std::string& why, const std::string& task,
                              CpuId cpu) {
  std::string story = why;
  if (!waits_.empty()) {
    const Begun& wait = waits_.begin()->second;
    story += fmt::format("; {} since {}", wait.what, instant(wait.t));
    cpu = wait.cpu;
  } else if (!task.empty()) {
    story += fmt::format("; {} has not finished", task);
  }
  if (callbacks_.pending() != 0) {
    story += fmt::format("; of {} pending, the oldest is {}", callbacks_.pending(),
                         callbacks_.describe_oldest());
  }
  Flavor flavor = latest_flavor_;
  if (!grace_periods_.empty()) {
    flavor = grace_periods_.begin()->first;
    story += "; the grace period began at " + instant(grace_periods_.begin()->second.t);
  }
  findings_.add("liveness", now, cpu, flavor, story);
}

}  // namespace rcusim::check
