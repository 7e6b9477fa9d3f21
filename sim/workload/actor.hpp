// One copy of a task or of an interrupt handler, playing its steps.
#pragma once

#include "sim/scenario/step_names.hpp"
#include "sim/workload/stage.hpp"

namespace rcusim::workload {

Nanos draw(engine::Random& random, const Duration& duration);

class Actor {
 public:
  /// The random stream follows the name and the first CPU, so other tasks do not disturb it.
  Actor(Stage& stage, const std::string& name, CpuId cpu);

  const std::string& name() const { return name_; }
  std::int64_t steps_begun() const { return steps_begun_; }
  void set_pid(std::int32_t pid) { pid_ = pid; }

  Routine<> run_task(const TaskSpec& spec);
  Routine<> run_handler(const InterruptSpec& spec);
  FramePool& frames() { return stage_.machine.frames(); }

 private:
  /// In the order in which a draining task leaves them.
  enum Section : std::uint8_t { irqs_off, bh_off, preempt_off, read, section_kinds };
  static Section section_of(const StepName& step) { return static_cast<Section>(step.section); }

  TaskRef ref() const { return {pid_, name_}; }
  bool stopping() const { return stage_.draining && !handler_; }

  // actor.cpp
  Routine<> play(const std::vector<Step>& steps, std::optional<std::int64_t> times = 1);
  Routine<> play_in_kernel(const Step& step);
  Routine<> compute(Nanos time);
  Routine<> hotplug(const Step& step);
  Routine<> ask_idle_cpus(const Step& step);
  void set_in_span(bool inside);

  // sections.cpp
  Routine<> enter(Section section);
  Routine<> leave(Section section);
  Routine<> play_section(Section section, const Step& step);
  Routine<> leave_all_sections();
  bool is_rcu_reader(Section section) const;
  void trace_section(Section section, bool begin);

  // updates.cpp
  Routine<> queue_callbacks(const Step& step);
  Routine<> wait(StepKind kind);
  Routine<> take_cookie(const StepName& step);
  Routine<> poll(StepKind kind);
  Rcu& rcu_for(StepKind kind) const;
  /// Yields to other tasks where a kernel with voluntary preemption would: might_sleep().
  Routine<> might_sleep();

  // reclaim.cpp
  Routine<> play_reclaim(const Step& step);

  // srcu.cpp
  Routine<> play_srcu(const Step& step);

  Stage& stage_;
  std::string name_;
  engine::Random random_;
  std::int32_t pid_ = 0;
  std::int64_t steps_begun_ = 0;
  bool handler_ = false;
  bool in_span_ = false;
  std::array<std::int64_t, section_kinds> depth_{};
  GpSeq cookie_ = 0;
  FullCookie full_cookie_;
  SrcuPlayer srcu_;
};

}  // namespace rcusim::workload
