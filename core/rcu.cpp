#include "core/rcu.hpp"

#include <stdexcept>

namespace rcusim {
namespace {

[[noreturn]] void lacks(const std::string& feature) {
  throw std::logic_error("this kind of RCU has no " + feature);
}

}  // namespace

Routine<> Rcu::synchronize_expedited() { lacks("expedited grace periods"); }
Routine<> Rcu::barrier() { lacks("rcu_barrier()"); }
GpSeq Rcu::get_state() { lacks("polling"); }
bool Rcu::poll_state(GpSeq /*cookie*/) { lacks("polling"); }
FullCookie Rcu::get_state_full() { lacks("polling"); }
bool Rcu::poll_state_full(FullCookie /*cookie*/) { lacks("polling"); }
Routine<> Rcu::start_poll(bool /*expedited*/) { lacks("polling"); }
Rcu& Rcu::sibling(Flavor /*flavor*/) { lacks("separate flavors"); }

}  // namespace rcusim
