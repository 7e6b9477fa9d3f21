#include "sim/trace/ftrace/export.hpp"

#include <fmt/format.h>

#include <unordered_map>

#include "sim/io/text.hpp"
#include "sim/trace/ftrace/recording.hpp"
#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {
namespace {

struct KernelTask {
  std::string comm = "<...>";
  std::int32_t pid = 0;
};

/// Each text() is what follows the time on an event's line, or nothing if it has no tracepoint.
class KernelPrinter {
 public:
  explicit KernelPrinter(const Header& header) : header_(header) {}

  std::string line(const Record& record) {
    if (record.flavor == Flavor::tasks) return {};
    const Flavor flavor = record.flavor == Flavor::main ? header_.rcu_name : record.flavor;
    name_ = flavor_names[static_cast<std::size_t>(flavor)];
    cpu_ = record.cpu;
    const auto running = running_.find(cpu_);
    current_ = running == running_.end() ? KernelTask() : running->second;
    const std::string body = std::visit([&](const auto& e) { return text(e); }, record.event);
    if (body.empty()) return {};
    after_init_ = std::holds_alternative<event::GracePeriodInit>(record.event);
    return fmt::format("{:>16}-{:<7} [{:03}] .... {:>12}: {}\n", current_.comm, current_.pid,
                       std::max(cpu_, 0), kernel_time(record.t), body);
  }

 private:
  std::string text(const auto&) { return {}; }

  std::string text(const event::GracePeriod& e) {
    return fmt::format("rcu_grace_period: {} {} {}", name_, word(e.gp_seq), tag(e.what));
  }
  std::string text(const event::FutureGracePeriod& e) {
    return fmt::format("rcu_future_grace_period: {} {} {} {} {}", name_, word(e.gp_seq),
                       word(e.gp_seq_req), node(e), tag(e.what));
  }
  std::string text(const event::GracePeriodInit& e) {
    return fmt::format("rcu_grace_period_init: {} {} {} {:x}", name_, word(e.gp_seq), node(e),
                       e.qsmask.value);
  }
  std::string text(const event::QuiescentStateReport& e) {
    const bool last_reader_ended = e.mask.value == 0 && !after_init_;
    return fmt::format("rcu_quiescent_state_report: {} {} {:x}>{:x} {} {:d}",
                       last_reader_ended ? "preempt_rcu" : name_, word(e.gp_seq), e.mask.value,
                       e.qsmask.value, node(e), e.gp_tasks);
  }
  std::string text(const event::Fqs& e) {
    return fmt::format("rcu_fqs: {} {} {} {}", name_, word(e.gp_seq), e.target, tag(e.what));
  }
  std::string text(const event::Dyntick& e) {
    const std::int64_t counter = e.dynticks & 0xfff;
    return fmt::format("rcu_dyntick: {} {:x} {:x} {:#x}", tag(e.what),
                       static_cast<std::uint64_t>(e.oldnesting),
                       static_cast<std::uint64_t>(e.newnesting), counter);
  }
  std::string text(const event::ExpGracePeriod& e) {
    return fmt::format("rcu_exp_grace_period: {} {} {}", name_, word(e.gp_seq), tag(e.what));
  }
  std::string text(const event::ExpFunnelLock& e) {
    return fmt::format("rcu_exp_funnel_lock: {} {} {}", name_, node(e), tag(e.what));
  }
  std::string text(const event::Stall& e) {
    if (e.what == "tasks" || e.what == "kick") return {};
    return fmt::format("rcu_stall_warning: {} {}", name_,
                       e.what == "self"    ? "SelfDetected"
                       : e.what == "other" ? "StallDetected"
                                           : "ExpeditedStall");
  }
  std::string text(const event::CallbackQueued& e) {
    return fmt::format("rcu_{} {}/{}", callback(e), e.qlen_lazy, e.qlen);
  }
  std::string text(const event::InvokeCallback& e) { return "rcu_invoke_" + callback(e); }
  std::string text(const event::BatchStart& e) {
    return fmt::format("rcu_batch_start: {} CBs={}/{} bl={}", name_, e.qlen_lazy, e.qlen, e.blimit);
  }
  std::string text(const event::BatchEnd& e) {
    return fmt::format("rcu_batch_end: {} CBs-invoked={} idle={}{}{}{}", name_, e.callbacks_invoked,
                       e.cb ? 'C' : '.', e.nr ? 'S' : '.', e.iit ? 'I' : '.', e.risk ? 'R' : '.');
  }
  std::string text(const event::NocbWake& e) {
    return fmt::format("rcu_nocb_wake: {} {} {}", name_, e.target, tag(e.what));
  }
  std::string text(const event::Barrier& e) {
    return fmt::format("rcu_barrier: {} {} cpu {} remaining {} # {}", name_, tag(e.what), e.target,
                       e.cnt, word(e.done));
  }
  std::string text(const event::PreemptTask& e) {
    current_ = task(e.task);
    return fmt::format("rcu_preempt_task: {} {} {}", name_, word(e.gp_seq), current_.pid);
  }
  std::string text(const event::UnlockPreemptedTask& e) {
    current_ = task(e.task);
    return fmt::format("rcu_unlock_preempted_task: {} {} {}", name_, word(e.gp_seq), current_.pid);
  }
  std::string text(const event::BlockingTask& e) {
    return fmt::format("rcu_unlock_preempted_task: rcu_preempt-GPS {} {}", word(e.gp_seq),
                       task(e.task).pid);
  }
  std::string text(const event::SchedSwitch& e) {
    current_ = task(e.prev);
    const KernelTask& next = running_[cpu_] = task(e.next);
    return fmt::format(
        "sched_switch: prev_comm={} prev_pid={} prev_prio=120 prev_state={} ==> next_comm={} "
        "next_pid={} next_prio=120",
        current_.comm, current_.pid,
        e.preempted         ? "R+"
        : current_.pid == 0 ? "R"
                            : "S",
        next.comm, next.pid);
  }

  std::uint64_t word(std::int64_t value) const {
    const auto spare = 64 - header_.shape.word_bits;
    return static_cast<std::uint64_t>(value) << spare >> spare;
  }
  static std::string tag(Tag what) { return io::printable(what.text()); }
  static std::string node(const auto& e) {
    return fmt::format("{} {} {}", e.level, e.grplo, e.grphi);
  }

  /// The id stands in for the address, which must not be null.
  std::string callback(const auto& e) const {
    const bool kfree = e.what == "kfree_rcu";
    const Tag function = kfree                 ? Tag("0")
                         : e.what == "wakeme"  ? Tag("wakeme_after_rcu")
                         : e.what == "barrier" ? Tag("rcu_barrier_callback")
                                               : e.what;
    return fmt::format("{}callback: {} rhp={:0{}x} func={}", kfree ? "kfree_" : "", name_,
                       word(e.id) + 1, header_.shape.word_bits / 4, tag(function));
  }

  /// An imported task's name ends in its pid.
  KernelTask task(TaskRef ref) const {
    const std::size_t dash = ref.name.rfind('-');
    const auto pid = number_in<std::int32_t>(ref.name.substr(dash + 1));
    if (header_.origin == Origin::kernel && pid) {
      return {io::printable(ref.name.substr(0, dash)), *pid};
    }
    if (ref.name.starts_with("swapper/")) return {"<idle>", 0};
    constexpr std::size_t longest_comm = 32;
    return {io::excerpt(ref.name, longest_comm), ref.pid};
  }

  const Header& header_;
  std::unordered_map<CpuId, KernelTask> running_;
  KernelTask current_;
  std::string_view name_;
  CpuId cpu_ = 0;
  bool after_init_ = false;
};

/// As comments, which import reads back. The kernel's own remarks do not say when.
std::string hole_remarks(const Header& header) {
  std::string text;
  if (header.complete_from > Nanos{}) {
    text += fmt::format("{} {} ns\n", whole_from_remark, header.complete_from.count);
  }
  for (const Interval& hole : header.lost) {
    const Nanos from = microseconds(hole.from / microseconds(1));  // As the events' times are cut.
    text += fmt::format("{} {} to {} ns\n", lost_remark, from.count, hole.to.count);
  }
  return text;
}

}  // namespace

Exported export_recording(Reader& reader, io::OutputFile& file) {
  const Header& header = reader.header();
  file.write(
      fmt::format("# tracer: nop\n#\n# written by rcusim   #P:{}\n#\n"
                  "#           TASK-PID     CPU#  ||||   TIMESTAMP  FUNCTION\n"
                  "#              | |         |   ||||      |         |\n",
                  header.shape.cpus));
  file.write(hole_remarks(header));
  KernelPrinter printer(header);
  Exported counts;
  while (const Record* record = reader.next()) {
    const std::string line = printer.line(*record);
    ++(line.empty() ? counts.left_out : counts.written);
    file.write(line);
  }
  return counts;
}

}  // namespace rcusim::trace::ftrace
