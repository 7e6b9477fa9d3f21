#include "sim/diagnose/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace rcusim::diagnose {
namespace {

// How much a field says about the cause. One that the scenario merely copies says nothing.
constexpr double decisive = 3;
constexpr double strong = 2;
constexpr double telling = 1;
constexpr double slight = 0.3;
constexpr double copied = 0;

std::string as_json(std::int64_t number) { return std::to_string(number); }
std::string as_json(std::int32_t number) { return std::to_string(number); }
std::string as_json(bool flag) { return flag ? "true" : "false"; }
std::string as_json(Tag tag) { return fmt::format("\"{}\"", tag.text()); }
std::string as_json(const CpuList& cpus) { return fmt::format("[{}]", fmt::join(cpus, ",")); }
std::string as_json(ProbeFate fate) {
  constexpr std::array names{"\"answered\"", "\"unanswered\"", "\"not sent\""};
  return names.at(static_cast<std::size_t>(fate));
}
template <class T>
std::string as_json(const std::optional<T>& value) {
  return value ? as_json(*value) : "null";
}

class FieldComparer {
 public:
  template <class T>
  void exact(std::string_view field, const std::optional<T>& logged,
             const std::optional<T>& simulated, double weight) {
    if (!logged) return;
    const bool same = logged == simulated;
    fields.push_back({field, as_json(logged), as_json(simulated), same, same ? 0 : weight});
  }

  /// The same within 2%. It counts against a theory only past `spread`, and then in proportion.
  void count(std::string_view field, std::optional<std::int64_t> logged,
             std::optional<std::int64_t> simulated, double spread, double weight) {
    if (!logged) return;
    const double apart = std::abs(static_cast<double>(*logged - simulated.value_or(0)));
    const bool same = simulated && apart <= 0.02 * static_cast<double>(*logged);
    const double excess = simulated ? std::clamp(apart / std::max(spread, 1.0) - 1, 0.0, 1.0) : 1;
    fields.push_back(
        {field, as_json(logged), as_json(simulated), same, same ? 0 : weight * excess});
  }

  std::vector<FieldComparison> fields;
};

void compare_cpu(FieldComparer& compare, const CpuSymptoms& logged, const CpuSymptoms& simulated,
                 double age) {
  compare.exact("idle", logged.idle, simulated.idle, strong);
  // Whether a probe went out depends on the kthread, which other fields judge.
  const bool sent = logged.probe != ProbeFate::not_sent && simulated.probe != ProbeFate::not_sent;
  compare.exact("probe", logged.probe, simulated.probe, sent ? strong : slight);
  if (logged.behind) {
    compare.exact<bool>("gps_behind", true, simulated.behind,
                        simulated.ticks > age / 2 ? telling : copied);
  } else {
    compare.count("ticks", logged.ticks, simulated.ticks.value_or(0), age / 4, strong);
  }
  compare.exact("expedited_ipi_ran", logged.exp_ipi_ran, simulated.exp_ipi_ran, telling);
  if (logged.cputime && simulated.cputime) {
    compare.exact<bool>("took_interrupts", logged.cputime->hardirqs > 0,
                        simulated.cputime->hardirqs > 0, telling);
  }
}

void compare_kthread(FieldComparer& compare, const Symptoms& logged, const Symptoms& simulated,
                     double age) {
  // Its line comes last and is often cut off, so its absence from a log proves little.
  if (!logged.starvation || !logged.starvation->printed) {
    if (simulated.starvation && !logged.starvation)
      compare.exact<bool>("kthread_starved", false, true, slight);
    return;
  }
  const Starvation found = simulated.starvation.value_or(Starvation{});
  compare.count("kthread_starved_jiffies", logged.starvation->length,
                simulated.starvation ? std::optional(found.length) : std::nullopt, age / 4, strong);
  compare.exact("kthread_runnable", logged.starvation->runnable, found.runnable, strong);
  compare.exact("kthread_cpu", logged.starvation->cpu, found.cpu, copied);
}

}  // namespace

std::vector<FieldComparison> compare_symptoms(const Symptoms& logged, const Symptoms& simulated) {
  const auto age = static_cast<double>(logged.age.value_or(simulated.age.value_or(0)));
  FieldComparer compare;
  compare.exact<Tag>("kind", logged.kind, simulated.kind, decisive);
  compare.exact<CpuList>("cpus", logged.cpu_list(), simulated.cpu_list(), strong);
  if (!logged.tasks.empty() || !simulated.tasks.empty()) {
    compare.exact<bool>("tasks", !logged.tasks.empty(), !simulated.tasks.empty(), strong);
  }
  if (!logged.tasks.empty() && !simulated.tasks.empty()) {
    compare.exact("task_running", logged.tasks.front().running, simulated.tasks.front().running,
                  strong);
  }
  compare.count("jiffies", logged.age, simulated.age, age / 4, telling);
  compare.exact("detected_by", logged.detected_by, simulated.detected_by, copied);
  compare.exact("gp_seq", logged.gp_seq, simulated.gp_seq, copied);
  compare.count("queued", logged.queued, simulated.queued, 1, copied);
  compare.count("fqs", logged.scans, simulated.scans, age / 4, slight);
  const CpuSymptoms* chief =
      logged.chief() != nullptr || logged.cpus.empty() ? logged.chief() : &logged.cpus.front();
  if (const CpuSymptoms* twin = chief != nullptr ? simulated.find(chief->cpu) : nullptr) {
    compare_cpu(compare, *chief, *twin, age);
  }
  compare_kthread(compare, logged, simulated, age);
  return std::move(compare.fields);
}

double total_penalty(const std::vector<FieldComparison>& fields) {
  double total = 0;
  for (const FieldComparison& field : fields) total += field.penalty;
  return total;
}

}  // namespace rcusim::diagnose
