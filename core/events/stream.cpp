#include "core/events/stream.hpp"

namespace rcusim {

void EventStream::subscribe(Observer& observer, bool wants_cpu_steps) {
  wants_cpu_steps_ |= wants_cpu_steps;
  const KindSet kinds = observer.kinds();
  wanted_ |= kinds;
  wants_nesting_ |= (kinds & kinds_of<event::Dyntick>) != 0 && observer.wants_nesting();
  for (std::size_t kind = 0; kind < kind_count; ++kind) {
    if ((kinds >> kind & 1) != 0) subscribers_[kind].push_back(&observer);
  }
}

void EventStream::deliver(const Record& record) {
  try {
    for (Observer* observer : subscribers_[record.event.index()]) observer->on_event(record);
  } catch (...) {
    if (!failure_) failure_ = std::current_exception();
    wanted_ = 0;
  }
}

}  // namespace rcusim
