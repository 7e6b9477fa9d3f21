#include "sim/trace/ftrace/event_text.hpp"

#include <fmt/format.h>

#include "sim/io/text.hpp"
#include "sim/trace/ftrace/words.hpp"

namespace rcusim::trace::ftrace {

/// Some tags are our own, for steps that Linux takes without a tracepoint.
struct EventText::Visitor {
  const EventText& kernel;
  const Dialect& dialect;
  std::string_view name;
  bool after_init;

  std::string operator()(const auto&) const { return {}; }

  std::string operator()(const event::GracePeriod& e) const {
    if (e.what == "directwake" || e.what == "overload") return {};
    return fmt::format("rcu_grace_period: {} {} {}", name, kernel.seq(e.gp_seq), tag(e.what));
  }
  std::string operator()(const event::FutureGracePeriod& e) const {
    return fmt::format("rcu_future_grace_period: {} {} {} {} {}", name, kernel.seq(e.gp_seq),
                       kernel.seq(e.gp_seq_req), node(e), tag(e.what));
  }
  std::string operator()(const event::GracePeriodInit& e) const {
    return fmt::format("rcu_grace_period_init: {} {} {} {:x}", name, kernel.seq(e.gp_seq), node(e),
                       e.qsmask.value);
  }
  std::string operator()(const event::QuiescentStateReport& e) const {
    const bool last_reader_ended = e.mask.value == 0 && !after_init;
    return fmt::format("rcu_quiescent_state_report: {} {} {:x}>{:x} {} {:d}",
                       last_reader_ended ? "preempt_rcu" : name, kernel.seq(e.gp_seq), e.mask.value,
                       e.qsmask.value, node(e), e.gp_tasks);
  }
  std::string operator()(const event::Fqs& e) const {
    return fmt::format("rcu_fqs: {} {} {} {}", name, kernel.seq(e.gp_seq), e.target, tag(e.what));
  }
  std::string operator()(const event::Dyntick& e) const {
    if (e.what == "Special") return {};
    return fmt::format("{}: {} {:x} {:x} {:#x}", dialect.watching ? "rcu_watching" : "rcu_dyntick",
                       tag(dialect.watching ? opposite_dyntick_tag(e.what) : e.what),
                       static_cast<std::uint64_t>(e.oldnesting),
                       static_cast<std::uint64_t>(e.newnesting), e.dynticks & 0xfff);
  }
  std::string operator()(const event::ExpGracePeriod& e) const {
    return fmt::format(
        "rcu_exp_grace_period: {} {} {}", name,
        dialect.hex_expedited ? fmt::format("{:#x}", kernel.word(e.gp_seq)) : kernel.seq(e.gp_seq),
        tag(e.what));
  }
  std::string operator()(const event::ExpFunnelLock& e) const {
    return fmt::format("rcu_exp_funnel_lock: {} {} {}", name, node(e), tag(e.what));
  }
  std::string operator()(const event::Stall& e) const {
    const char* message = e.what == "self"        ? "SelfDetected"
                          : e.what == "other"     ? "StallDetected"
                          : e.what == "expedited" ? "ExpeditedStall"
                                                  : nullptr;
    if (!dialect.stall_warning || message == nullptr) return {};
    return fmt::format("rcu_stall_warning: {} {}", name, message);
  }
  std::string operator()(const event::Wait& e) const {
    const bool traced = (dialect.normal_waits && e.what == "synchronize_rcu") ||
                        (dialect.expedited_waits && e.what == "synchronize_rcu_expedited");
    if (!traced) return {};
    return fmt::format("rcu_sr_normal: {} rhp=0x{} event={}", name, kernel.address(e.task.pid),
                       e.begin ? "request" : "complete");
  }

  std::string operator()(const event::CallbackQueued& e) const {
    if (e.what == "kfree_batched") return {};
    return fmt::format("rcu_{} {}", callback(e, name), queue_lengths(e));
  }
  std::string operator()(const event::InvokeCallback& e) const {
    if (const auto count = bulk_free_count(e.what)) return kernel.bulk_free(e.id, *count);
    return "rcu_invoke_" + callback(e, is_free(e.what) && dialect.slab_frees ? "slab" : name);
  }
  std::string operator()(const event::BatchStart& e) const {
    return fmt::format("rcu_batch_start: {} CBs={} bl={}", name, queue_lengths(e), e.blimit);
  }
  std::string operator()(const event::BatchEnd& e) const {
    return fmt::format("rcu_batch_end: {} CBs-invoked={} idle={}{}{}{}", name, e.callbacks_invoked,
                       e.cb ? 'C' : '.', e.nr ? 'S' : '.', e.iit ? 'I' : '.', e.risk ? 'R' : '.');
  }
  std::string operator()(const event::NocbWake& e) const {
    if (e.what == "Offload" || e.what == "Deoffload" || e.what == "ToggleRefused") return {};
    return fmt::format("rcu_nocb_wake: {} {} {}", name, e.target, tag(e.what));
  }
  std::string operator()(const event::Barrier& e) const {
    return fmt::format("rcu_barrier: {} {} cpu {} remaining {} # {}", name, tag(e.what), e.target,
                       e.cnt, kernel.word(e.done));
  }

  std::string operator()(const event::PreemptTask& e) const { return reader("preempt", name, e); }
  std::string operator()(const event::UnlockPreemptedTask& e) const {
    return reader("unlock_preempted", name, e);
  }
  std::string operator()(const event::BlockingTask& e) const {
    return reader("unlock_preempted", "rcu_preempt-GPS", e);
  }
  std::string operator()(const event::SchedSwitch& e) const {
    const KernelTask prev = kernel.task(e.prev);
    const KernelTask next = kernel.task(e.next);
    const char* unpreempted = prev.pid == 0 ? "R" : "S";
    return fmt::format(
        "sched_switch: prev_comm={} prev_pid={} prev_prio=120 prev_state={} ==> next_comm={} "
        "next_pid={} next_prio=120",
        prev.comm, prev.pid, e.preempted ? "R+" : unpreempted, next.comm, next.pid);
  }

  static std::string tag(Tag what) { return io::printable(what.text()); }
  static std::string node(const auto& e) {
    return fmt::format("{} {} {}", e.level, e.grplo, e.grphi);
  }
  std::string reader(std::string_view verb, std::string_view rcu_name, const auto& e) const {
    return fmt::format("rcu_{}_task: {} {} {}", verb, rcu_name, kernel.seq(e.gp_seq),
                       kernel.task(e.task).pid);
  }
  std::string queue_lengths(const auto& e) const {
    return dialect.no_lazy_counts ? std::to_string(e.qlen)
                                  : fmt::format("{}/{}", e.qlen_lazy, e.qlen);
  }

  /// It has a tracepoint of its own, with an offset in place of a function.
  bool is_free(Tag what) const {
    return what == "kfree_batched" || (what == "kfree_rcu" && !dialect.no_kvfree_callback);
  }
  Tag function(Tag what) const {
    if (is_free(what)) return "0";
    if (what == "kfree_rcu") return "kvfree_rcu_cb";
    if (what == "rcu_work") return "rcu_work_rcufn";
    if (what == "wakeme") return "wakeme_after_rcu";
    return what == "barrier" ? Tag("rcu_barrier_callback") : what;
  }
  std::string callback(const auto& e, std::string_view rcu_name) const {
    const char* free_prefix = dialect.kvfree_names ? "kvfree_" : "kfree_";
    return fmt::format("{}callback: {} rhp={} func={}", is_free(e.what) ? free_prefix : "",
                       rcu_name, kernel.address(e.id), tag(function(e.what)));
  }
};

std::string EventText::of(const Record& record, bool after_init) const {
  return std::visit(Visitor{*this, dialect_, name_of(record.flavor), after_init}, record.event);
}

std::string EventText::list_state(std::string_view context, const SegmentLengths& lengths,
                                  SegmentSeqs seqs) const {
  return fmt::format(
      "rcu_segcb_stats: {} seglen: (DONE={}, WAIT={}, NEXT_READY={}, NEXT={}) gp_seq: (DONE=0, "
      "WAIT={}, NEXT_READY={}, NEXT=0)",
      context, lengths[0], lengths[1], lengths[2], lengths[3], word(seqs.wait),
      word(seqs.next_ready));
}

std::string EventText::bulk_free(std::int64_t first_id, std::int64_t count) const {
  return fmt::format("rcu_invoke_kfree_bulk_callback: {} bulk=0x{} nr_records={}",
                     dialect_.slab_frees ? "slab" : name_of(Flavor::main), address(first_id),
                     count);
}

/// An imported task's name ends in its pid.
KernelTask EventText::task(TaskRef ref) const {
  const std::size_t dash = ref.name.rfind('-');
  const auto pid = number_in<std::int32_t>(ref.name.substr(dash + 1));
  if (header_.origin == Origin::kernel && pid) {
    return {io::printable(ref.name.substr(0, dash)), *pid};
  }
  if (ref.name.starts_with("swapper/")) return {"<idle>", 0};
  constexpr std::size_t longest_comm = 32;
  return {io::excerpt(ref.name, longest_comm), ref.pid};
}

std::uint64_t EventText::word(std::int64_t value) const {
  const auto spare = 64 - header_.shape.word_bits;
  return static_cast<std::uint64_t>(value) << spare >> spare;
}

std::string EventText::seq(GpSeq value) const {
  return dialect_.signed_seq ? std::to_string(value) : std::to_string(word(value));
}

std::string EventText::address(std::int64_t id) const {
  return fmt::format("{:0{}x}", word(id) + 1, header_.shape.word_bits / 4);
}

std::string_view EventText::name_of(Flavor flavor) const {
  return flavor_names[static_cast<std::size_t>(flavor == Flavor::main ? header_.rcu_name : flavor)];
}

}  // namespace rcusim::trace::ftrace
