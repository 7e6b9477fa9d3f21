#include "sim/diagnose/evidence.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <set>

namespace rcusim::diagnose {
namespace {

constexpr double conclusive = 4;
constexpr double weighty = 2;
constexpr double suggestive = 1;
constexpr double faint = 0.4;

class Witness {
 public:
  Witness(const Symptoms& symptoms, const Timing& timing, std::int64_t hz)
      : symptoms_(symptoms), hz_(hz), late_(timing.verdict == Timing::Verdict::late) {}

  void weigh_cpu(const CpuSymptoms& cpu) {
    const bool in_softirq = cpu.stack && cpu.stack->context == Context::softirq;
    if (cpu.in_interrupt && symptoms_.kind == "other" && !in_softirq) {
      add(Cause::irq_storm, suggestive, "idle= shows CPU {} inside an interrupt.", cpu.cpu);
    }
    if (cpu.reported_itself && symptoms_.kind != "self") {
      add(Cause::kernel_loop, suggestive, "CPU {} also reports itself, so its tick arrives.",
          cpu.cpu);
    }
    // Without a count of ticks, a punctual heading is all that tells of them.
    if (symptoms_.kind == "self" && !cpu.ticks && !late_) {
      add(Cause::kernel_loop, 1.5 * suggestive, "CPU {} reports itself, so it takes interrupts.",
          cpu.cpu);
      add(Cause::irq_storm, suggestive, "CPU {} reports itself, so it takes interrupts.", cpu.cpu);
    }
    if (symptoms_.kind == "self" && !cpu.ticks && late_) {
      add(Cause::kernel_loop, faint, "CPU {} reports itself, so it takes interrupts.", cpu.cpu);
    }
    if (symptoms_.kind == "expedited" && cpu.exp_ipi_ran != false) {
      add(Cause::kernel_loop, faint, "Nothing shows that CPU {} has interrupts off.", cpu.cpu);
    }
    // A storm of timers can run in one endless interrupt, which the table does not count.
    const bool in_handler = cpu.stack && cpu.stack->context == Context::hard_irq;
    if (cpu.cputime && (cpu.cputime->hardirqs != 0 || !in_handler)) weigh_cputime(*cpu.cputime);
    if (cpu.stack && !cpu.stack->top.empty()) weigh_stack(cpu.cpu, *cpu.stack, 1);
  }

  /// Whatever occupies a starved kthread's CPU is starving it, so its stack says less.
  void weigh_kthread(const Starvation& starvation) {
    const bool all_idle = !symptoms_.cpus.empty() && symptoms_.chief() == nullptr;
    if (all_idle && starvation.runnable != true) {
      add(Cause::timer_not_firing, faint,
          "Only idle CPUs are named, and nothing shows the kthread to be runnable.");
    }
    if (symptoms_.chief() == nullptr && starvation.cpu && starvation.cpu == symptoms_.detected_by) {
      add(Cause::irqs_off, -weighty,
          "The kthread's CPU prints the warning, so it takes interrupts.");
    }
    if (symptoms_.cpus.empty() && symptoms_.tasks.empty() && starvation.runnable == false) {
      add(Cause::timer_not_firing, 1.5 * weighty,
          "The kthread is asleep, long after its timer was due.");
    }
    if (starvation.half_woken) {
      for (const Cause cause : {Cause::irqs_off, Cause::irq_storm}) {
        add(cause, 0.9 * weighty,
            "The kthread has been woken, but its CPU has not taken the wakeup in.");
      }
    }
    if (starvation.stack && starvation.cpu && !starvation.stack->top.empty() &&
        symptoms_.chief() == nullptr) {
      weigh_stack(*starvation.cpu, *starvation.stack, 0.5);
    }
  }

  void weigh_task(const TaskSymptoms& task) {
    if (task.pid == 0 && symptoms_.kind != "tasks") {
      add(Cause::blocked_reader, suggestive,
          "The kthread is at work and no CPU is named, so a task that is not listed holds it up.");
    }
    if (!task.stack) return;
    if (task.stack->dumped_itself) {
      add(Cause::kernel_loop, weighty,
          "Task {} was running, in {}, when the warning interrupted it.", task.pid,
          task.stack->work);
    } else if (task.stack->activity == Activity::sleeping) {
      add(Cause::blocked_reader, weighty, "Task {} is asleep inside its critical section.",
          task.pid);
    } else if (task.stack->activity == Activity::preempted && symptoms_.kind != "tasks") {
      add(Cause::blocked_reader, suggestive, "Task {} was preempted in {}.", task.pid,
          task.stack->work);
    }
  }

  void weigh_timing(const Timing& timing, Jiffies oldest) {
    if (timing.verdict == Timing::Verdict::on_time) {
      add(Cause::time_jump, -weighty,
          "The warning came on time, so some CPU was running when it fell due.");
      if (symptoms_.kind == "self" && symptoms_.chief() != nullptr) {
        for (const Cause cause : {Cause::irqs_off, Cause::timer_not_firing}) {
          add(cause, -1.5 * suggestive,
              "The CPU reported itself on time, so it was taking ticks just then.");
        }
      }
    } else if (timing.verdict == Timing::Verdict::late) {
      // A busy machine is often a little late. After a pause, a CPU has had next to no ticks.
      const CpuSymptoms* cpu = symptoms_.cpus.empty() ? nullptr : &symptoms_.cpus.front();
      const bool ticked = cpu != nullptr && cpu->ticks > symptoms_.age.value_or(0) / 4;
      add(Cause::time_jump, ticked ? 0 : 0.9 * weighty,
          "The age fits no timeout, as if no CPU had run when the warning fell due.");
    }
    if (oldest < hz_) {
      add(Cause::short_timeout, conclusive,
          "The wait is only {} ms old, and ordinary work can take that long.", oldest * 1000 / hz_);
    } else {
      add(Cause::short_timeout, oldest < 3 * hz_ ? -faint : -1.5 * weighty,
          "Seconds without a quiescent state are too many for ordinary work.");
    }
  }

  void weigh_clue(const Clue& clue) {
    const bool of_culprit =
        clue.cpu && symptoms_.find(*clue.cpu) != nullptr && symptoms_.find(*clue.cpu)->busy();
    if (!weighed_.emplace(clue.kind, of_culprit).second) return;
    const auto cite = [&](Cause cause, double weight, std::string_view what) {
      add(cause, weight, "Line {} {}.", clue.line, what);
    };
    switch (clue.kind) {
      case Clue::Kind::hard_lockup:
        return cite(Cause::irqs_off, of_culprit ? weighty : suggestive,
                    of_culprit ? "reports a hard lockup on that CPU" : "reports a hard lockup");
      case Clue::Kind::soft_lockup:
        if (!of_culprit) return;
        cite(Cause::irq_storm, suggestive,
             "reports a soft lockup on that CPU, so its timer interrupt runs");
        return cite(Cause::kernel_loop, suggestive,
                    "reports a soft lockup on that CPU, so its timer interrupt runs");
      case Clue::Kind::message_flood:
        return cite(Cause::irq_storm, faint, "shows a flood of messages");
      case Clue::Kind::unhandled_irq:
        return cite(Cause::irq_storm, weighty, "reports an interrupt that keeps firing");
      case Clue::Kind::slow_timer_interrupt:
        return cite(Cause::irq_storm, faint, "reports a timer interrupt that could not keep up");
      case Clue::Kind::reader_misuse:
        return cite(Cause::blocked_reader, weighty,
                    "reports a task that left its CPU inside a reader");
      case Clue::Kind::rt_throttling:
        cite(Cause::blocked_reader, faint, "shows real-time tasks taking a whole CPU");
        return cite(Cause::kthread_starved, suggestive, "shows real-time tasks taking a whole CPU");
      case Clue::Kind::clock_trouble:
        return cite(Cause::time_jump, suggestive, "reports trouble with a clock");
      case Clue::Kind::resumed:
        return cite(Cause::time_jump, weighty, "shows a suspend or a debugger");
      case Clue::Kind::silence: return;
    }
  }

  /// A quiet log has gaps anyway, so one counts only beside a late warning of the same length.
  void weigh_silence(const Clue& clue) {
    const Jiffies age = symptoms_.age.value_or(0);
    if (!late_ || std::abs(clue.length / tick_period(hz_) - age) > age / 100) return;
    if (!weighed_.emplace(clue.kind, false).second) return;
    add(Cause::time_jump, 1.5 * suggestive,
        "At line {} the timestamps leap by as much as the stall's age.", clue.line);
  }

  std::vector<Evidence> found;

 private:
  template <class... Args>
  void add(Cause cause, double weight, fmt::format_string<Args...> format, Args&&... args) {
    if (weight != 0)
      found.push_back({cause, weight, fmt::format(format, std::forward<Args>(args)...)});
  }

  void weigh_cputime(const StallReport::CpuTime& used) {
    constexpr std::int64_t storm_per_ms = 10;
    const std::int64_t window = std::max<std::int64_t>(used.window_ms, 1);
    if (used.hardirqs == 0) {
      add(Cause::irqs_off, suggestive, "The CPU-time table counts no interrupt at all.");
    } else if (used.hardirq_ms > window / 2 || used.hardirqs / storm_per_ms > window) {
      add(Cause::irq_storm, conclusive, "The CPU-time table counts {} interrupts, taking {} ms.",
          used.hardirqs, used.hardirq_ms);
    } else if (std::max(used.system_ms, used.softirq_ms) > window / 2) {
      add(Cause::kernel_loop, weighty, "The CPU-time table puts most of the time in {}.",
          used.system_ms > used.softirq_ms ? "kernel code" : "softirqs");
    }
  }

  void weigh_stack(CpuId cpu, const StackReading& stack, double trust) {
    const bool spins =
        stack.activity == Activity::spinning || stack.activity == Activity::spinning_irqs_off;
    if (stack.context == Context::idle) return;
    if (stack.context == Context::hard_irq) {
      if (spins && stack.contended)
        return add(Cause::irqs_off, trust * weighty,
                   "CPU {} spins on a lock inside an interrupt handler, in {}.", cpu, stack.work);
      return add(Cause::irq_storm, trust * (spins ? faint : suggestive),
                 "CPU {} was caught inside an interrupt handler, in {}.", cpu, stack.work);
    }
    // Softirq processing starts by enabling interrupts, so that is where a storm pins a CPU.
    if (stack.work == "__do_softirq" || stack.work == "handle_softirqs") {
      return add(Cause::irq_storm, trust * 1.5 * suggestive,
                 "CPU {} has got no further than enabling interrupts in {}.", cpu, stack.work);
    }
    // A CPU that dumps itself has let an interrupt in, so its flags can say nothing else.
    const std::optional<bool> irqs_on =
        symptoms_.kind == "self" || stack.dumped_itself ? std::nullopt : stack.irqs_on;
    if (irqs_on == false || (stack.activity == Activity::spinning_irqs_off && irqs_on != true &&
                             symptoms_.kind != "self")) {
      return add(Cause::irqs_off, trust * 1.5 * suggestive,
                 "The dump shows CPU {} in {} with interrupts off.", cpu, stack.work);
    }
    if (stack.activity == Activity::enabling_irqs && symptoms_.kind == "self") {
      return add(Cause::irqs_off, trust * faint,
                 "CPU {} reported itself just as {} enabled interrupts.", cpu, stack.work);
    }
    if (irqs_on == true) {
      for (const Cause cause : {Cause::irqs_off, Cause::irq_storm}) {
        add(cause, -trust * suggestive,
            "The dump shows CPU {} outside any handler, with interrupts on.", cpu);
      }
    }
    if (irqs_on == true || symptoms_.kind == "self") {
      add(Cause::kernel_loop,
          trust * (spins || stack.context == Context::softirq ? suggestive : faint),
          "The dump shows CPU {} in {}, in {} context.", cpu, stack.work,
          stack.context == Context::softirq ? "softirq" : "task");
    }
  }

  const Symptoms& symptoms_;
  std::int64_t hz_;
  bool late_;
  std::set<std::pair<Clue::Kind, bool>> weighed_;
};

/// Between shortly before the stall began and shortly after its last warning.
bool is_near(const Clue& clue, const Episode& episode, Nanos age) {
  constexpr std::int64_t lines = 250;
  const Warning& first = *episode.front();
  const Warning& last = *episode.back();
  if (clue.line < first.line - lines || clue.line > last.line + lines) return false;
  if (!clue.time || !first.time || !last.time) return true;
  return *clue.time - *first.time >= Nanos{} - age - seconds(5) &&
         *clue.time - *last.time <= seconds(30);
}

}  // namespace

std::vector<Evidence> gather_evidence(const Log& log, const Episode& episode,
                                      const Symptoms& symptoms, const Timing& timing,
                                      std::int64_t hz) {
  Witness witness(symptoms, timing, hz);
  if (const CpuSymptoms* chief = symptoms.chief()) witness.weigh_cpu(*chief);
  if (symptoms.starvation) witness.weigh_kthread(*symptoms.starvation);
  if (!symptoms.tasks.empty()) witness.weigh_task(symptoms.tasks.front());
  Jiffies oldest = symptoms.age.value_or(60 * hz);
  for (const Warning* warning : episode) oldest = std::max(oldest, warning->age().value_or(0));
  witness.weigh_timing(timing, oldest);
  for (const Clue& clue : log.clues) {
    if (clue.kind == Clue::Kind::silence) {
      witness.weigh_silence(clue);
      continue;
    }
    if (is_near(clue, episode, tick_period(hz) * symptoms.age.value_or(60 * hz)))
      witness.weigh_clue(clue);
  }
  return std::move(witness.found);
}

}  // namespace rcusim::diagnose
