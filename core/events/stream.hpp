// Carries events from where they happen to the digest and the observers.
#pragma once

#include <exception>

#include "core/events/digest.hpp"
#include "core/events/observer.hpp"

namespace rcusim {

class EventStream {
 public:
  /// An observer's exception is left in `failure`, and nothing more is delivered.
  explicit EventStream(std::exception_ptr& failure) : failure_(failure) {}

  /// An observer may do without `cpuqs`, `cpustart` and `cpuend`, of which each CPU makes one in
  /// each grace period. It then gets them only if another observer wants them.
  void subscribe(Observer& observer, bool wants_cpu_steps = true);

  template <class E>
  bool wants() const {
    return (wanted_ & kinds_of<E>) != 0;
  }

  /// An event that nobody has subscribed to costs only its digest.
  template <class E>
  [[gnu::always_inline]] void emit(Nanos t, CpuId cpu, Flavor flavor, const E& event) {
    if constexpr ((kinds_of<E> & on_request_kinds) == 0) digest_.add(t, cpu, flavor, event);
    if constexpr (std::is_same_v<E, event::GracePeriod>) {
      if (!wants_cpu_steps_ && is_cpu_step(event)) return;
    }
    if (wants<E>()) deliver({t, cpu, flavor, event});
  }

  /// A handler that does not end an extended quiescent state begins or ends. These stay out of the
  /// digest, so that skipping ticks does not change it.
  [[gnu::always_inline]] void emit_nesting(Nanos t, CpuId cpu, const event::Dyntick& event) {
    if (wants_nesting_ && wants<event::Dyntick>()) deliver({t, cpu, Flavor::main, event});
  }
  /// Would anybody miss a tick that found nothing to do?
  bool wants_every_tick() const { return wants_nesting_ || wants<event::Tick>(); }

  /// An event of the srcu_struct named `domain`.
  template <class E>
  void emit_srcu(Nanos t, CpuId cpu, const Tag& domain, const E& event) {
    if constexpr ((kinds_of<E> & on_request_kinds) == 0) {
      digest_.add(t, cpu, Flavor::srcu, event);
      digest_.add_domain(domain);
    }
    if (wants<E>()) deliver({t, cpu, Flavor::srcu, event, domain});
  }

  const Digest& digest() const { return digest_; }

 private:
  static bool is_cpu_step(const event::GracePeriod& step) {
    return step.what == "cpuqs" || step.what == "cpustart" || step.what == "cpuend";
  }

  void deliver(const Record& record);

  Digest digest_;
  KindSet wanted_ = 0;
  bool wants_cpu_steps_ = false;
  bool wants_nesting_ = false;
  std::exception_ptr& failure_;
  std::array<std::vector<Observer*>, kind_count> subscribers_;
};

}  // namespace rcusim
