#include "sim/diagnose/theories.hpp"

namespace rcusim::diagnose {
namespace {

// Handicaps. A busy CPU that a warning names is seldom innocent, whereas a kthread often starves
// as a side effect: whatever wedges one CPU tends to wedge others.
constexpr double less_common = 0.5;
constexpr double rare = 1.5;
constexpr double unexplained_cpu = 2.5;
constexpr double unexplained_reader = 1.25;
constexpr double unexplained_kthread = 0.75;

struct CpuTheory {
  Cause cause;
  CpuFault fault;
  double handicap;
};

constexpr auto cpu_theories = std::to_array<CpuTheory>({
    {Cause::irqs_off, CpuFault::irqs_off, 0},
    {Cause::kernel_loop, CpuFault::loop, 0},
    {Cause::kernel_loop, CpuFault::softirq_loop, 0},
    {Cause::irq_storm, CpuFault::storm_without_softirqs, less_common},
    {Cause::irq_storm, CpuFault::storm_without_tick, less_common},
    {Cause::irq_storm, CpuFault::storm_without_ipis, less_common},
    {Cause::timer_not_firing, CpuFault::lost_tick, 2 * less_common},
    {Cause::time_jump, CpuFault::paused, rare},
});

/// The faults that stand in for whatever a theory does not explain.
Theory stand_ins(const Symptoms& symptoms) {
  Theory theory;
  if (symptoms.chief() != nullptr) {
    theory.cpu = symptoms.kind == "other" ? CpuFault::irqs_off : CpuFault::loop;
  }
  if (!symptoms.tasks.empty()) {
    theory.reader =
        symptoms.tasks.front().running == true ? ReaderFault::loops : ReaderFault::sleeps;
  }
  if (symptoms.starvation) {
    theory.kthread =
        symptoms.starvation->runnable == false ? KthreadFault::lost_timer : KthreadFault::outranked;
  }
  return theory;
}

class TheoryList {
 public:
  explicit TheoryList(const Symptoms& symptoms) : symptoms_(symptoms), rest_(stand_ins(symptoms)) {}

  void blame_cpu(const CpuTheory& theory) {
    const CpuSymptoms* chief = symptoms_.chief();
    const auto& starvation = symptoms_.starvation;
    if (chief == nullptr) {
      // It may be stuck after its own report, and hold up only the kthread.
      if (!starvation || theory.fault == CpuFault::lost_tick || theory.fault == CpuFault::paused)
        return;
      if (starvation->cpu && symptoms_.find(*starvation->cpu) != nullptr) return;
      // With interrupts off, it would seldom have got as far as reporting.
      const double rarity = theory.cause == Cause::kernel_loop ? rare - less_common : rare;
      return add({theory.cause, theory.fault, rest_.reader, KthreadFault::shares_the_cpu,
                  theory.handicap + rarity + reader_cost()});
    }
    const double handicap = theory.handicap + reader_cost();
    if (starvation && starvation->cpu.value_or(chief->cpu) == chief->cpu) {
      add({theory.cause, theory.fault, rest_.reader, KthreadFault::shares_the_cpu, handicap});
    }
    add({theory.cause, theory.fault, rest_.reader, rest_.kthread, handicap + kthread_cost()});
  }

  /// Until RCU learned to restart its tick, a nohz_full CPU that looped could not report itself.
  void blame_tickless_loop() {
    if (symptoms_.kind != "other" || symptoms_.chief() == nullptr) return;
    add({Cause::kernel_loop, CpuFault::tickless_loop, rest_.reader, rest_.kthread,
         1.5 * less_common + reader_cost() + kthread_cost()});
  }

  void blame_reader(Cause cause, ReaderFault fault, double handicap) {
    if (symptoms_.tasks.empty()) return;
    add({cause, rest_.cpu, fault, rest_.kthread, handicap + cpu_cost() + kthread_cost()});
  }

  void blame_kthread(Cause cause, KthreadFault fault, double handicap) {
    if (!symptoms_.starvation) return;
    add({cause, rest_.cpu, rest_.reader, fault, handicap + cpu_cost() + reader_cost()});
  }

  /// Whatever was running when the machine stopped is blamed, and is innocent.
  void blame_pause() {
    const CpuFault cpu = symptoms_.chief() != nullptr ? CpuFault::loop : CpuFault::none;
    add({Cause::time_jump, cpu, rest_.reader, KthreadFault::machine_paused,
         2 * less_common + reader_cost()});
  }

  void blame_timeout() {
    const CpuSymptoms* chief = symptoms_.chief();
    const CpuFault cpu =
        chief != nullptr && chief->exp_ipi_ran == false ? CpuFault::irqs_off : rest_.cpu;
    add({Cause::short_timeout, cpu,
         symptoms_.tasks.empty() ? ReaderFault::none : ReaderFault::preempted, rest_.kthread});
  }

  std::vector<Theory> theories;

 private:
  void add(const Theory& theory) { theories.push_back(theory); }
  double cpu_cost() const { return rest_.cpu != CpuFault::none ? unexplained_cpu : 0; }
  double reader_cost() const { return rest_.reader != ReaderFault::none ? unexplained_reader : 0; }
  double kthread_cost() const {
    return rest_.kthread != KthreadFault::none ? unexplained_kthread : 0;
  }

  const Symptoms& symptoms_;
  Theory rest_;
};

}  // namespace

std::vector<Theory> theories_for(const Symptoms& symptoms, std::int64_t hz) {
  TheoryList list(symptoms);
  if (symptoms.kind == "tasks") {
    // Tasks RCU waits for a voluntary switch, so only a task that stays runnable can hold it up.
    list.blame_reader(Cause::kernel_loop, ReaderFault::loops, 0);
    list.blame_reader(Cause::blocked_reader, ReaderFault::preempted, less_common);
    return std::move(list.theories);
  }
  for (const CpuTheory& theory : cpu_theories) {
    if (symptoms.is_normal() || theory.fault != CpuFault::lost_tick) list.blame_cpu(theory);
  }
  list.blame_tickless_loop();
  list.blame_reader(Cause::blocked_reader, ReaderFault::preempted, 0);
  list.blame_reader(Cause::blocked_reader, ReaderFault::sleeps, 0);
  list.blame_reader(Cause::kernel_loop, ReaderFault::loops, less_common);
  list.blame_kthread(Cause::kthread_starved, KthreadFault::outranked, 0);
  list.blame_kthread(Cause::timer_not_firing, KthreadFault::lost_timer, less_common / 2);
  if (symptoms.is_normal()) list.blame_pause();
  constexpr std::int64_t shortest_usual_timeout = 10;
  if (symptoms.age && *symptoms.age < shortest_usual_timeout * hz && !symptoms.starvation)
    list.blame_timeout();
  return std::move(list.theories);
}

}  // namespace rcusim::diagnose
