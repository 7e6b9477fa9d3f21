// Everything that can appear in a trace.
//
// Each event type has `kind`, its name in a trace, and `fields(event, f)`, which calls
// `f(name, field)` for every field. Writers, readers and the digest all work from those two.
//
// SRCU has no types of its own. It uses these under Flavor::srcu, as core/events/srcu.hpp lists.
#pragma once

#include <type_traits>
#include <variant>

#include "core/events/callback.hpp"
#include "core/events/grace_period.hpp"
#include "core/events/task.hpp"

namespace rcusim {

using Event =
    std::variant<event::GracePeriod, event::FutureGracePeriod, event::GracePeriodInit,
                 event::QuiescentStateReport, event::Fqs, event::Dyntick, event::ExpGracePeriod,
                 event::ExpFunnelLock, event::ExpIpi, event::TasksGracePeriod, event::ClassicBatch,
                 event::Stall, event::CallbackQueued, event::InvokeCallback, event::Segcb,
                 event::BatchStart, event::BatchEnd, event::NocbWake, event::Barrier,
                 event::ReadLock, event::ReadUnlock, event::Section, event::Wait, event::Poll,
                 event::PreemptTask, event::UnlockPreemptedTask, event::BlockingTask, event::Boost,
                 event::Hotplug, event::Tick, event::SchedSwitch, event::Lock>;

/// An event with its time and place.
struct Record {
  Nanos t;
  CpuId cpu = 0;
  Flavor flavor = Flavor::main;
  Event event;
  Tag domain{};  ///< The name of the srcu_struct under Flavor::srcu; otherwise empty.
};

/// A set of event kinds: bit i stands for alternative i of Event.
using KindSet = std::uint64_t;
inline constexpr std::size_t kind_count = std::variant_size_v<Event>;

template <class E, std::size_t I = 0>
consteval std::size_t kind_index() {
  if constexpr (std::is_same_v<E, std::variant_alternative_t<I, Event>>) {
    return I;
  } else {
    return kind_index<E, I + 1>();
  }
}

template <class... E>
inline constexpr KindSet kinds_of = ((KindSet{1} << kind_index<E>()) | ...);

inline constexpr KindSet all_kinds = (KindSet{1} << kind_count) - 1;
/// These are too many to trace by default, and stay out of the digest.
inline constexpr KindSet on_request_kinds = kinds_of<event::Tick, event::SchedSwitch, event::Lock>;
inline constexpr KindSet default_kinds = all_kinds & ~on_request_kinds;

/// Indexed as Event is.
inline constexpr auto kind_names = []<class... E>(std::type_identity<std::variant<E...>>) {
  return std::array<std::string_view, kind_count>{E::kind.text()...};
}(std::type_identity<Event>{});

/// Builds one visitor from several lambdas.
template <class... F>
struct Overloaded : F... {
  using F::operator()...;
};
template <class... F>
Overloaded(F...) -> Overloaded<F...>;

}  // namespace rcusim
