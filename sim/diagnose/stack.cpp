#include "sim/diagnose/stack.hpp"

#include <algorithm>
#include <span>

namespace rcusim::diagnose {
namespace {

// Each of these is a list of parts of names, separated by spaces. `^` ties a part to the start.
using Names = std::string_view;

constexpr Names dumping =
    "dump_stack show_stack dump_backtrace show_regs sched_show_task dump_cpu_task cpu_backtrace "
    "cpumask_backtrace rcu_dump_cpu_stacks cpu_stall rcu_pending rcu_check_callbacks "
    "rcu_sched_clock_irq unwind_backtrace walk_stackframe watchdog_timer_fn ipi_cpu_crash_stop";
constexpr Names interrupt_entry =
    "apic_timer_interrupt ^asm_sysvec ^asm_common_interrupt ^el1_irq ^el0_irq ^el1h_64_irq "
    "^el0t_64_irq ^__irq_svc ^__irq_usr decrementer_common ret_from_exception ret_from_irq "
    "ret_from_intr callback_vector hypervisor_callback stimer0_vector ext_int_handler "
    "handle_exception ^except_vec_vi_end ^call_function_interrupt";
constexpr Names timer_plumbing =
    "update_process_times ^tick_sched ^tick_nohz_h ^tick_periodic ^tick_handle hrtimer_interrupt "
    "run_hrtimer hrtimer_run_queues timer_interrupt ^arch_timer_handler ^handle_percpu "
    "handle_domain_irq generic_handle_irq gic_handle_irq call_on_irq_stack do_interrupt_handler "
    "^el1_interrupt ^__el1_irq ^sysvec ^__sysvec ^handle_IPI ^do_handle_IPI ^ipi_handler "
    "^irqentry_exit ^restore_args ^retint_ ^exit_idle call_irq_on_stack call_sysvec";
constexpr Names instrumentation =
    "^__pfx_ ^__sched_text_start sanitizer print_context_stack kasan kcsan kmsan __msan __asan "
    "__tsan check_memory_region check_kcov_mode "
    "write_comp_data "
    "^lock_acquire ^__lock_acquire ^lock_release ^lock_is_held lockdep ^trace_hardirqs "
    "^debug_smp_processor_id ^check_preemption_disabled ^rcu_is_watching ^instrument_ "
    "^stack_trace_ save_stack ^unwind_next ^unwind_get ^__unwind ^arch_stack_walk "
    "kernel_text_address ^qlist_ quarantine ^rcu_dynticks_curr ^rcu_read_lock_held";
constexpr Names lock_waits =
    "spin_lock read_lock_slowpath write_lock_slowpath _raw_read_lock _raw_write_lock ^kvm_wait "
    "^pv_wait ticket_spin spin_trylock spin_yield";
constexpr Names slow_paths = "lock_slowpath ^kvm_wait ^pv_wait ticket_spin spin_yield";
constexpr Names cross_calls = "smp_call_function csd_lock_wait multi_cpu_stop ^on_each_cpu";
constexpr Names console =
    "console_unlock console_flush_all console_write console_putchar wait_for_xmitr";
constexpr Names irq_enabling = "unlock_irq local_irq_restore local_irq_enable restore_fl";
constexpr Names scheduling =
    "^__switch_to ^__schedule ^schedule ^context_switch preempt_schedule cond_resched";
constexpr Names helpers =
    "halt delay ^cpu_relax ^rep_nop ^arch_ ^atomic ^native_ ^preempt_count ^sched_clock ^read_tsc "
    "^ktime_get ^kvm_clock ^pvclock spin_unlock ^rcu_read_unlock ^__rcu_read_ ^io_serial_";
constexpr Names softirq_loop =
    "^__do_softirq ^handle_softirqs ^run_ksoftirqd ^net_rx_action ^run_timer_softirq "
    "^tasklet_action";
constexpr Names handlers =
    "handle_irq_event handle_IRQ_event ^handle_edge_irq ^handle_level_irq ^handle_fasteoi_irq "
    "hrtimer_interrupt irq_work_run ^common_interrupt ^__common_interrupt ^do_IRQ gic_handle_irq "
    "^sysvec ^__sysvec smp_apic_timer_interrupt ^timer_interrupt handle_domain_irq";
constexpr Names idling =
    "^do_idle ^cpu_idle default_idle cpuidle_enter ^cpu_startup_entry intel_idle ^arch_cpu_idle";

bool is_among(std::string_view function, Names names) {
  while (!names.empty()) {
    const std::string_view part = names.substr(0, names.find(' '));
    names.remove_prefix(std::min(names.size(), part.size() + 1));
    if (part[0] == '^' ? function.starts_with(part.substr(1))
                       : function.find(part) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

using Frames = std::span<const Frame>;

auto first_among(Frames frames, Names names) {
  return std::ranges::find_if(frames,
                              [&](const Frame& frame) { return is_among(frame.function, names); });
}

/// A guess from the unwinder is used only where it has nothing else to offer.
std::vector<Frame> trusted_frames(const Stack& stack) {
  const auto unwound = [](const Frame& frame) { return frame.reliable && !frame.interrupted; };
  std::vector<Frame> frames = stack.frames;
  if (std::ranges::any_of(frames, unwound))
    std::erase_if(frames, [](const Frame& frame) { return !frame.reliable; });
  return frames;
}

/// What was running when the tick, or the request for a dump, came in.
Frames below_the_dump(Frames frames) {
  if (frames.empty() || frames.front().interrupted) {
    if (frames.empty() || !is_among(frames.front().function, dumping)) return frames;
  }
  const auto dump = first_among(frames, dumping);
  if (dump == frames.end()) return frames;
  frames = {dump, frames.end()};
  const auto entry = std::ranges::find_if(frames, [](const Frame& frame) {
    return frame.interrupted ? !is_among(frame.function, dumping)
                             : is_among(frame.function, interrupt_entry);
  });
  if (entry != frames.end()) frames = {entry, frames.end()};
  const auto own = std::ranges::find_if(frames, [](const Frame& frame) {
    return !is_among(frame.function, dumping) && !is_among(frame.function, interrupt_entry) &&
           !is_among(frame.function, timer_plumbing);
  });
  return {own, frames.end()};
}

/// Without an NMI, a running task's dump starts where it last left its CPU. What follows is litter,
/// unless it is the scheduler.
bool is_stale(Frames frames) {
  if (frames.empty() || !is_among(frames.front().function, "^__switch_to ^ret_from_fork"))
    return false;
  return frames.size() == 1 || !is_among(frames[1].function, scheduling);
}

StackReading::Context context_of(Frames frames) {
  for (const Frame& frame : frames) {
    if (is_among(frame.function, softirq_loop)) return Context::softirq;
    if (is_among(frame.function, handlers)) return Context::hard_irq;
    if (is_among(frame.function, idling)) return Context::idle;
  }
  return Context::task;
}

StackReading::Activity activity_of(Frames frames, char state) {
  const Frames near_top = frames.first(std::min<std::size_t>(frames.size(), 7));
  const auto has = [&](Names names) { return first_among(near_top, names) != near_top.end(); };
  if (state != 0 && state != 'R') return Activity::sleeping;
  if (frames.empty()) return Activity::running;
  if (is_among(frames.front().function, scheduling) && has("preempt_schedule cond_resched"))
    return Activity::preempted;
  if (has(console)) return Activity::printing;
  if (has(lock_waits)) return has("lock_irq") ? Activity::spinning_irqs_off : Activity::spinning;
  if (has(cross_calls) && !has("flush_smp_call")) return Activity::awaiting_cpus;
  return is_among(frames.front().function, irq_enabling) ? Activity::enabling_irqs
                                                         : Activity::running;
}

template <class Wanted>
std::optional<StackReading> first_useful(const std::vector<const Warning*>& warnings,
                                         const Wanted& wanted) {
  std::optional<StackReading> bare;
  for (const Warning* warning : warnings) {
    for (const Stack& stack : warning->stacks) {
      if (stack.of_kthread || !wanted(*warning, stack)) continue;
      StackReading reading = read_stack(stack);
      if (!reading.top.empty() || stack.idle) return reading;
      if (!bare) bare = std::move(reading);
    }
  }
  return bare;
}

}  // namespace

StackReading read_stack(const Stack& stack) {
  std::vector<Frame> trusted = trusted_frames(stack);
  std::erase_if(trusted,
                [](const Frame& frame) { return is_among(frame.function, instrumentation); });
  Frames frames = below_the_dump(trusted);
  if (is_stale(frames)) frames = {};
  StackReading reading{.context = stack.idle ? StackReading::Context::idle : context_of(frames),
                       .activity = activity_of(frames, stack.state),
                       .contended = first_among(frames, slow_paths) != frames.end(),
                       .dumped_itself = first_among(trusted, dumping) != Frames(trusted).end(),
                       .irqs_on = stack.irqs_on,
                       .comm = stack.comm,
                       .pid = stack.pid};
  if (frames.empty()) return reading;
  reading.top = frames.front().function;
  const auto work = std::ranges::find_if(frames, [](const Frame& frame) {
    return std::ranges::none_of(
        std::initializer_list<Names>{helpers, lock_waits, scheduling, irq_enabling, interrupt_entry,
                                     timer_plumbing},
        [&](Names names) { return is_among(frame.function, names); });
  });
  reading.work = work != frames.end() ? work->function : reading.top;
  if (is_among(reading.top, scheduling)) reading.top = reading.work;
  return reading;
}

std::optional<StackReading> stack_of_cpu(const std::vector<const Warning*>& warnings, CpuId cpu) {
  return first_useful(warnings, [&](const Warning& warning, const Stack& stack) {
    if (stack.cpu) return *stack.cpu == cpu;
    // An old kernel's own dump does not say which CPU it is of.
    const auto named = named_cpus(warning.report);
    return warning.report.kind == "self" && (named.empty() || named.front()->cpu == cpu);
  });
}

std::optional<StackReading> stack_of_task(const std::vector<const Warning*>& warnings,
                                          std::int32_t pid) {
  return first_useful(warnings,
                      [&](const Warning&, const Stack& stack) { return stack.pid == pid; });
}

}  // namespace rcusim::diagnose
