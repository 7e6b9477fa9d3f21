#include "sim/check/liveness.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/scenario/wording.hpp"

namespace rcusim::check {

void LivenessChecker::on(const Record& at, const event::GracePeriod& step) {
  latest_scope_ = scope_of(at);
  const std::pair key{at.flavor, at.domain.text()};
  if (step.what == "start") {
    grace_periods_[key] = {"", at.t, at.cpu, latest_scope_};
  } else {
    grace_periods_.erase(key);
  }
}

void LivenessChecker::on(const Record& at, const event::Wait& wait) {
  if (wait.begin) {
    waits_[wait.task.pid] = {fmt::format("{} has been in {}()", wait.task.name, wait.what.text()),
                             at.t, at.cpu, scope_of(at)};
  } else {
    waits_.erase(wait.task.pid);
  }
}

std::string LivenessChecker::blame(const Begun& grace_period) const {
  if (!describe_reader_before) return "";
  const std::string reader = describe_reader_before(grace_period.scope, grace_period.t);
  return reader.empty() ? reader : "; " + reader;
}

void LivenessChecker::report_overdue(Nanos now) {
  for (const auto& [key, begun] : grace_periods_) {
    if (now - begun.t <= *gp_deadline_) continue;
    findings_.add("liveness", now, begun.cpu, begun.scope,
                  fmt::format("it began at {} and has outlived the gp_deadline of {}{}",
                              instant(begun.t), instant(*gp_deadline_), blame(begun)));
    gp_deadline_.reset();
    return;
  }
}

std::optional<Pending> LivenessChecker::oldest_pending() {
  std::optional<Pending> oldest;
  const auto consider = [&oldest](Nanos since, const std::string& what) {
    if (!oldest || since < oldest->since) oldest = {since, what};
  };
  for (const auto& [pid, wait] : waits_) consider(wait.t, wait.what);
  for (const auto& [key, begun] : grace_periods_) {
    const std::string_view domain = begun.scope.domain.text();
    consider(begun.t, fmt::format("a grace period{} has been in progress",
                                  domain.empty() ? "" : " of srcu_struct " + in_quotes(domain)));
  }
  if (const auto callback = callbacks_.oldest_pending()) consider(callback->since, callback->what);
  return oldest;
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
  Scope scope = latest_scope_;
  if (!grace_periods_.empty()) {
    const auto earlier = [](const auto& a, const auto& b) { return a.second.t < b.second.t; };
    const Begun& oldest =
        std::min_element(grace_periods_.begin(), grace_periods_.end(), earlier)->second;
    scope = oldest.scope;
    story += "; the grace period began at " + instant(oldest.t) + blame(oldest);
  }
  findings_.add("liveness", now, cpu, scope, story);
}

}  // namespace rcusim::check
