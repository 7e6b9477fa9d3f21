#include "sim/workload/workload.hpp"

namespace rcusim::workload {
namespace {

bool mentions_tasks_rcu(const std::vector<Step>& steps) {
  return std::any_of(steps.begin(), steps.end(), [](const Step& step) {
    return step_name(step.kind).flavor == Flavor::tasks || mentions_tasks_rcu(step.steps);
  });
}

bool asks_rcu(const std::vector<Step>& steps) {
  return std::any_of(steps.begin(), steps.end(), [](const Step& step) {
    return step_name(step.kind).asks_rcu || asks_rcu(step.steps);
  });
}

}  // namespace

Workload::Workload(const Scenario& scenario, machine::Machine& machine, Rcu& rcu)
    : tasks_rcu_(machine, rcu, scenario.kernel,
                 {static_cast<CpuId>(scenario.machine.cpus),
                  static_cast<CpuId>(scenario.machine.possible_cpus), scenario.machine.word_bits}),
      stage_{scenario, machine, rcu, tasks_rcu_} {
  for (const TaskSpec& spec : scenario.tasks) {
    stage_.uses_tasks_rcu |= mentions_tasks_rcu(spec.steps);
    for (const CpuId cpu : spec.cpus) add_task(spec, cpu);
  }
  for (const InterruptSpec& spec : scenario.interrupts) {
    stage_.uses_tasks_rcu |= mentions_tasks_rcu(spec.steps);
    for (const CpuId cpu : spec.cpus) add_source(spec, cpu);
  }
}

void Workload::add_task(const TaskSpec& spec, CpuId cpu) {
  TaskCopy& task = tasks_.emplace_back(TaskCopy{Actor(stage_, spec.name, cpu), spec});
  task.thread = &stage_.machine.add_thread(task.actor.name(), cpu, static_cast<int>(spec.priority),
                                           spec.start, [this, &task] { return run(task); });
  task.actor.set_pid(task.thread->pid);
  stage_.machine.set_affinity(*task.thread, spec.affinity);
  ++running_;
  if (spec.loop) ++finite_running_;
}

Routine<> Workload::run(TaskCopy& task) {
  co_await task.actor.run_task(task.spec);
  task.ended = true;
  --running_;
  if (task.spec.loop && --finite_running_ == 0 && !stage_.scenario.duration) stage_.machine.halt();
}

void Workload::add_source(const InterruptSpec& spec, CpuId cpu) {
  const engine::Random arrivals(stage_.scenario.seed + Tag(spec.name).hash(), "arrivals", cpu);
  Source& source =
      sources_.emplace_back(Source{Actor(stage_, spec.name, cpu), spec, cpu, arrivals});
  source.actor.set_pid(stage_.machine.allocate_pid());
  source.alarm.action = [this, &source] {
    const bool storm = source.spec.starves != Starves::nothing;
    const auto handler = [this, &source, storm] {
      return storm ? run_storm(source) : source.actor.run_handler(source.spec);
    };
    stage_.machine.raise_interrupt(source.cpu, {handler, &source.pending}, source.spec.nmi);
    if (!storm || !stage_.machine.cpu_online(source.cpu)) await_arrival(source);
  };
  await_arrival(source);
}

void Workload::await_arrival(Source& source) {
  const Nanos gap = std::max(Nanos{1}, draw(source.arrivals, source.spec.every));
  const Nanos when = std::max(stage_.machine.now(), source.spec.start) + gap;
  if (!source.spec.end || when <= *source.spec.end) stage_.machine.arm(source.alarm, when);
}

Routine<> Workload::run_storm(Source& source) {
  machine::Machine& machine = stage_.machine;
  while (!stage_.draining && (!source.spec.end || machine.now() < *source.spec.end)) {
    const Nanos next = machine.now() + draw(source.arrivals, source.spec.every);
    co_await source.actor.run_handler(source.spec);
    const Nanos gap = std::max(Nanos{1}, next - machine.now());
    co_await machine.storm_gap(gap, source.spec.starves);
  }
}

std::optional<Workload::Storm> Workload::storm_in_the_way() const {
  const machine::Machine& machine = stage_.machine;
  const Nanos long_enough = tick_period(stage_.scenario.kernel.hz) * 4;
  const auto is_storming = [&](CpuId cpu) { return machine.time_in_interrupts(cpu) > long_enough; };
  const auto ends = [](const Source& source) { return source.spec.end.has_value(); };
  std::optional<Storm> storm;
  for (const Source& source : sources_) {
    if (!is_storming(source.cpu)) continue;
    if (ends(source) && machine.now() < *source.spec.end + long_enough) return std::nullopt;
    if (!storm && !ends(source)) storm = Storm{source.cpu};
  }
  if (!storm) return storm;
  for (const TaskCopy& task : tasks_) {
    if (task.ended || !task.spec.loop) continue;
    const bool under_way = task.thread->runnable || task.thread->hrtimer.armed();
    if (under_way && !is_storming(task.thread->cpu)) return std::nullopt;
    storm->steps_begun += task.actor.steps_begun();
  }
  return storm;
}

void Workload::drain() {
  stage_.draining = true;
  stage_.machine.stop_perturbing();
  for (Source& source : sources_) stage_.machine.cancel(source.alarm);
  for (const TaskCopy& task : tasks_) {
    if (!task.ended) stage_.machine.hurry(*task.thread);
  }
}

const Task* Workload::would_ask_rcu() const {
  const TaskSpec* judged = nullptr;
  for (const TaskCopy& task : tasks_) {
    if (task.ended || std::exchange(judged, &task.spec) == &task.spec) continue;
    if (asks_rcu(task.spec.steps)) return task.thread;
  }
  return nullptr;
}

const Task* Workload::straggler() const {
  for (const TaskCopy& task : tasks_) {
    if (!task.ended && (task.spec.loop || stage_.draining)) return task.thread;
  }
  return nullptr;
}

}  // namespace rcusim::workload
