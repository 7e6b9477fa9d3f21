#include "sim/machine/freezes.hpp"

#include <algorithm>
#include <utility>

#include "sim/scenario/limits.hpp"

namespace rcusim::machine {
namespace {

Nanos length_of(const FaultSpec& fault) { return fault.duration.value_or(limits::duration * 4); }

std::size_t waiting_interrupts(const Cpu& cpu) {
  return cpu.irqs.size() + cpu.nmis.size() + (cpu.tick_pending ? 1 : 0);
}

const SpinLock* lock_on_its_way(Cpu& cpu) {
  const Context* context = cpu.top();
  const bool asked = context != nullptr && (context->wish == Wish::lock_arrival ||
                                            context->wish == Wish::try_lock_arrival);
  return asked ? context->lock : nullptr;
}

std::string place_of(Cpu& cpu) {
  const char* const context = cpu.in_nmi            ? "in an NMI over "
                              : cpu.in_softirq      ? "in a softirq over "
                              : cpu.interrupts != 0 ? "in an interrupt over "
                                                    : "in ";
  const bool granted = cpu.top() != nullptr && cpu.top()->wish == Wish::lock_granted;
  const bool holds = granted || cpu.held_locks.latest() != LockRank::unranked;
  return context + (cpu.thread != nullptr ? cpu.thread->name : "the idle task") +
         (holds ? ", holding a lock" : "");
}

}  // namespace

Freezes::Freezes(const Scenario& scenario, FreezeWatcher* watcher)
    : faults_(scenario.faults), watcher_(watcher), places_(scenario.machine.cpus) {}

// Whether the last step made another CPU want a lock is known only now that it is over.
void Freezes::look_at(Cpu& cpu, std::int64_t news) {
  const SpinLock* const wanted = places_[cpu.id].wanted = lock_on_its_way(cpu);
  const bool is_news = std::exchange(news_, news) != news;
  const std::optional<LastStep> step = std::exchange(last_step_, std::nullopt);
  for (Freeze& freeze : freezes_) {
    if (freeze.idle_lock == wanted) freeze.idle_lock = nullptr;
    if (step && step->cpu != freeze.cpu && (is_news || !step->in_vain))
      tell_moment(freeze, step->when);
  }
}

void Freezes::note_waiting(const Cpu& cpu, Nanos now) {
  for (Freeze& freeze : freezes_) {
    if (freeze.cpu != cpu.id) continue;
    // An NMI would be handled inside the lock here, and before it one point earlier.
    if (cpu.nmi_pending) freeze.idle_lock = nullptr;
    const std::size_t waiting = waiting_interrupts(cpu);
    if (std::exchange(freeze.interrupts, waiting) < waiting) tell_moment(freeze, now);
  }
}

std::optional<Nanos> Freezes::reach_point(Cpu& cpu, Nanos now) {
  Place& place = places_[cpu.id];
  const SpinLock* just_taken = std::exchange(place.reached, nullptr);
  if (std::exchange(place.frozen, false)) {
    std::erase_if(freezes_, [&cpu](const Freeze& freeze) { return freeze.cpu == cpu.id; });
    last_step_ = {cpu.id, now};
    return std::nullopt;
  }
  const bool in_vain = polls_in_vain(cpu, place);
  const std::optional<std::size_t> fault = fault_at(cpu.id, ++place.point);
  if (watcher_ != nullptr && !in_vain) watcher_->at_point(cpu.id, place.point, fault.has_value());
  if (!fault) {
    place.reached = place.wanted;
    place.reached_at = now;
    last_step_ = {cpu.id, now, in_vain};
    return std::nullopt;
  }
  // Taking the lock is a moment too. If another freeze ends on it, it must stay where it is.
  const auto ends_on_it = [now](const Freeze& other) { return other.end == now + Nanos{1}; };
  const bool alone = just_taken != nullptr && just_taken->holder == cpu.id &&
                     place.reached_at == now && !is_wanted(just_taken) &&
                     std::none_of(freezes_.begin(), freezes_.end(), ends_on_it);
  freezes_.push_back({.fault = *fault,
                      .cpu = cpu.id,
                      .start = now,
                      .end = now + length_of(faults_[*fault]),
                      .interrupts = waiting_interrupts(cpu),
                      .idle_lock = alone ? just_taken : nullptr});
  place.frozen = true;
  so_far_.push_back({*fault, now, place_of(cpu)});
  return freezes_.back().end;
}

// SRCU looks for a reader's end every few microseconds. Its thousands of rounds are all alike, so
// after each piece of news only the first two count.
bool Freezes::polls_in_vain(Cpu& cpu, Place& place) const {
  if (cpu.depth != 0 || cpu.thread == nullptr) return false;
  if (place.poller != cpu.thread || place.polls_since != news_) {
    place.poller = cpu.thread;
    place.polls_since = news_;
    place.polls = 0;
  }
  const Context& context = cpu.thread->context;
  if (context.wish == Wish::compute && context.spinning) ++place.polls;
  return place.polls > 2;
}

// Of several pauses at one point, the longest holds.
std::optional<std::size_t> Freezes::fault_at(CpuId cpu, std::int64_t point) const {
  std::optional<std::size_t> found;
  for (std::size_t i = 0; i < faults_.size(); ++i) {
    if (faults_[i].point != point || faults_[i].cpus.front() != cpu) continue;
    if (!found || length_of(faults_[i]) > length_of(faults_[*found])) found = i;
  }
  return found;
}

void Freezes::tell_moment(Freeze& freeze, Nanos when) {
  if (watcher_ == nullptr || when < freeze.start || when >= freeze.end) return;
  if (std::exchange(freeze.last_moment, when) == when) return;
  watcher_->at_moment(freeze.fault, when - freeze.start, freeze.idle_lock != nullptr);
}

bool Freezes::is_wanted(const SpinLock* lock) const {
  return std::any_of(places_.begin(), places_.end(),
                     [lock](const Place& place) { return place.wanted == lock; });
}

}  // namespace rcusim::machine
