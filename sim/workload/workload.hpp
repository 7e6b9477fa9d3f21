// Puts a scenario's tasks and interrupt sources on a machine.
#pragma once

#include "sim/workload/actor.hpp"

namespace rcusim::workload {

class Workload {
 public:
  /// Without a duration, it halts the machine when the last task with a finite loop ends.
  Workload(const Scenario& scenario, machine::Machine& machine, Rcu& rcu);

  /// Stops the interrupts and the perturbation, and has every task leave its sections and stop.
  void drain();

  bool finite_tasks_ended() const { return finite_running_ == 0; }
  bool all_tasks_ended() const { return running_ == 0; }
  /// One that should have ended by now and has not, or null.
  const Task* straggler() const;

  bool asked_rcu() const { return stage_.asked_rcu; }
  /// An unfinished task with a step that asks RCU for something, or null.
  const Task* would_ask_rcu() const;

  struct Storm {
    CpuId cpu = 0;
    std::int64_t steps_begun = 0;  ///< By the unfinished tasks with a finite loop.
  };
  /// An endless storm, if each of those tasks is under one or is waiting for RCU.
  std::optional<Storm> storm_in_the_way() const;

  FramePool& frames() { return stage_.machine.frames(); }

 private:
  struct TaskCopy {
    Actor actor;
    const TaskSpec& spec;
    machine::Thread* thread = nullptr;
    bool ended = false;
  };

  struct Source {
    Actor actor;
    const InterruptSpec& spec;
    CpuId cpu;
    engine::Random arrivals;
    machine::ActionAlarm alarm{};
    bool pending = false;  ///< Arrivals merge while one waits, as on a real interrupt line.
  };

  void add_task(const TaskSpec& spec, CpuId cpu);
  void add_source(const InterruptSpec& spec, CpuId cpu);
  void await_arrival(Source& source);
  Routine<> run(TaskCopy& task);
  Routine<> run_storm(Source& source);

  tasks::TasksRcu tasks_rcu_;
  Stage stage_;
  std::pmr::deque<TaskCopy> tasks_{stage_.machine.memory()};
  std::deque<Source> sources_;
  std::int64_t running_ = 0;
  std::int64_t finite_running_ = 0;
};

}  // namespace rcusim::workload
