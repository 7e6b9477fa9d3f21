#include <fmt/format.h>

#include "sim/diagnose/diagnosis.hpp"
#include "sim/io/text.hpp"
#include "sim/stats/stall_text.hpp"
#include "sim/study/json_text.hpp"

namespace rcusim::diagnose {
namespace {

using study::json_array;
using study::json_bool;
using study::json_object;
using study::json_strings;

template <class Number>
std::string number_or_null(const std::optional<Number>& number) {
  return number ? std::to_string(*number) : "null";
}
std::string number_if(bool printed, std::int64_t number) {
  return printed ? std::to_string(number) : "null";
}
std::string text_or_null(std::string_view text) {
  return text.empty() ? "null" : io::json_string(text);
}

template <class Range, class Convert>
std::string array_of(const Range& range, const Convert& convert) {
  std::vector<std::string> items;
  items.reserve(range.size());
  for (const auto& item : range) items.push_back(convert(item));
  return json_array(items);
}

std::string cputime_json(const std::optional<StallReport::CpuTime>& used) {
  if (!used) return "null";
  return fmt::format(
      R"({{"hardirqs":{},"softirqs":{},"switches":{},"hardirq_ms":{},"softirq_ms":{},"system_ms":{},"window_ms":{}}})",
      used->hardirqs, used->softirqs, used->switches, used->hardirq_ms, used->softirq_ms,
      used->system_ms, used->window_ms);
}

std::string cpu_json(const StallReport::Cpu* cpu) {
  const auto has = [&](StallField field) { return cpu->known.has(field); };
  std::string flags = stall_flags(*cpu).substr(0, has(StallField::probe)     ? 4
                                                  : has(StallField::hotplug) ? 3
                                                                             : 0);
  if (cpu->exp_deferred) flags += *cpu->exp_deferred ? '.' : 'D';
  return json_object({
      {"cpu", std::to_string(cpu->cpu)},
      {"flags", text_or_null(flags)},
      {"ticks", number_if(has(StallField::lag) && cpu->gps_behind == 0, cpu->ticks_this_gp)},
      {"gps_behind", cpu->gps_behind != 0 ? std::to_string(cpu->gps_behind) : "null"},
      {"idle", has(StallField::idle) ? fmt::format(R"(["{:#x}","{:#x}","{:#x}"])", cpu->dynticks,
                                                   cpu->nesting, cpu->nmi_nesting)
                                     : "null"},
      {"softirq", has(StallField::softirqs)
                      ? fmt::format("[{},{}]", cpu->softirqs_at_start, cpu->softirqs)
                      : "null"},
      {"fqs", number_if(has(StallField::scans), cpu->scans)},
      {"rcuc_starved_jiffies", number_or_null(cpu->rcuc_starved)},
      {"false_positive", json_bool(cpu->false_positive)},
      {"cputime", cputime_json(cpu->cputime)},
  });
}

std::string warning_json(const Warning& warning) {
  const StallReport& report = warning.report;
  const auto has = [&](StallField field) { return report.known.has(field); };
  const auto cpus = named_cpus(report);
  auto tasks = named_tasks(report);
  std::erase_if(tasks, [](const StallReport::Holdout* task) { return task->pid == 0; });
  const bool has_scans = !cpus.empty() && cpus.front()->known.has(StallField::scans);
  const bool starved = report.kthread.starved;
  return json_object({
      {"line", std::to_string(warning.line)},
      {"kind", io::json_string(report.kind.text())},
      {"flavor", text_or_null(report.rcu_name)},
      {"detected_by", number_or_null(report.detected_by)},
      {"cpus", array_of(cpus, [](const auto* cpu) { return std::to_string(cpu->cpu); })},
      {"tasks", array_of(tasks, [](const auto* task) { return std::to_string(task->pid); })},
      {"jiffies", number_or_null(warning.age())},
      {"gp_seq", warning.unsigned_gp_seq && has(StallField::gp_seq)
                     ? std::to_string(static_cast<std::uint64_t>(report.gp_seq))
                     : number_if(has(StallField::gp_seq), report.gp_seq)},
      {"queued", number_if(has(StallField::callbacks), report.callbacks)},
      {"fqs", has_scans ? std::to_string(cpus.front()->scans) : "null"},
      {"kthread_starved_jiffies", starved ? std::to_string(report.starved_jiffies()) : "null"},
      {"kthread_runnable",
       has(StallField::kthread_state) ? json_bool(report.kthread.runnable) : "null"},
      {"kthread_cpu", number_if(has(StallField::kthread_cpu), report.kthread.cpu)},
      {"timer_overdue_jiffies",
       report.late_timer ? std::to_string(report.late_timer->overdue) : "null"},
      {"ncpus", number_or_null(report.online_cpus)},
      {"cpu_lines", array_of(cpus, cpu_json)},
  });
}

std::string cause_json(const RankedCause& cause) {
  std::vector<std::string> steps = cause.next_steps;
  if (!cause.how_to_decide.empty()) steps.push_back(cause.how_to_decide);
  return json_object({{"cause", io::json_string(name_of(cause.cause))},
                      {"evidence", json_strings(cause.evidence)},
                      {"next_steps", json_strings(steps)},
                      {"score", fmt::format("{:.2f}", cause.score + 0.0)},
                      {"tied_with_first", json_bool(cause.tied_with_first)}});
}

std::string reproduction_json(const std::optional<Trial>& trial) {
  if (!trial || !trial->printed) return "null";
  std::vector<std::string> same;
  std::vector<std::string> different;
  for (const FieldComparison& field : trial->fields) {
    if (field.same) {
      same.emplace_back(field.field);
    } else {
      different.push_back(json_object({{"field", io::json_string(field.field)},
                                       {"log", field.logged},
                                       {"simulated", field.simulated}}));
    }
  }
  return json_object({{"same", json_strings(same)},
                      {"different", json_array(different)},
                      {"cause", io::json_string(name_of(trial->theory.cause))},
                      {"version", io::json_string(trial->staged.scenario.kernel.version)},
                      {"shortened", json_bool(trial->shortened)},
                      {"text", io::json_string(stall_text(*trial->printed))}});
}

}  // namespace

std::string to_json(const Diagnosis& diagnosis) {
  const Log& log = *diagnosis.log;
  const StackReading* stack = diagnosis.symptoms.culprit_stack();
  const auto indices = [&](const Episode& episode) {
    return array_of(episode, [&](const Warning* warning) {
      return std::to_string(warning - log.warnings.data());
    });
  };
  return json_object({
      {"kernel", text_or_null(log.boot.release.value_or(""))},
      {"hz", number_or_null(diagnosis.clock.hz())},
      {"hz_basis", text_or_null(diagnosis.clock.basis)},
      {"timeout", number_or_null(diagnosis.known_timeout())},
      {"warnings", array_of(log.warnings, warning_json)},
      {"warnings_omitted", std::to_string(log.omitted_warnings)},
      {"episodes", array_of(diagnosis.episodes, indices)},
      {"function", text_or_null(stack != nullptr ? stack->top : "")},
      {"causes", array_of(diagnosis.causes, cause_json)},
      {"reproduction", reproduction_json(diagnosis.reproduction)},
      {"notes", json_strings(diagnosis.notes)},
  });
}

}  // namespace rcusim::diagnose
