#include "tools/rcusim/costs/timing.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <fstream>
#include <thread>
#include <utility>

namespace rcusim::cli {
namespace {

using HostClock = std::chrono::steady_clock;

/// Room for the largest machine that Linux boots on; one cpu_set_t holds only 1024.
using HostCpuSet = std::array<cpu_set_t, 16>;

bool pin_this_thread(int cpu) {
  HostCpuSet set{};
  CPU_SET_S(cpu, sizeof set, set.data());
  return sched_setaffinity(0, sizeof set, set.data()) == 0;
}

int topology_number(int cpu, std::string_view name, int otherwise) {
  std::ifstream file(fmt::format("/sys/devices/system/cpu/cpu{}/topology/{}", cpu, name));
  int number = 0;
  return file >> number ? number : otherwise;
}

/// Gives up after a time, since a spinning thread's partner may not be running at all.
class Patience {
 public:
  /// False once the time is up. Reads the clock too seldom to slow a healthy exchange.
  template <class Condition>
  bool spin_until(Condition done) const {
    for (unsigned tries = 1; !done(); ++tries) {
      if (tries % 4096 == 0 && (over_ || HostClock::now() > deadline_)) return false;
    }
    return true;
  }
  void end() { over_ = true; }

 private:
  HostClock::time_point deadline_ = HostClock::now() + std::chrono::seconds(3);
  std::atomic<bool> over_ = false;
};

/// The median time of a `step`, run on `cpu`, until it returns false or there are enough.
template <class Step>
std::optional<double> median_step_time(int cpu, Step step) {
  constexpr int steps_per_batch = 200;
  constexpr std::size_t enough_batches = 2000;
  constexpr std::size_t too_few_batches = 20;
  std::vector<double> times;
  std::thread([&] {
    for (bool going = pin_this_thread(cpu); going && times.size() < enough_batches;) {
      const HostClock::time_point start = HostClock::now();
      for (int i = 0; going && i < steps_per_batch; ++i) going = step();
      const std::chrono::duration<double, std::nano> spent = HostClock::now() - start;
      if (going) times.push_back(spent.count() / steps_per_batch);
    }
  }).join();
  if (times.size() <= too_few_batches) return std::nullopt;
  std::sort(times.begin(), times.end());
  return times[times.size() / 2];
}

/// Two CPUs take turns 0, 1, 2... by `take_turn(turn, patience)`. Gives the time of one turn.
template <class Turn>
std::optional<double> median_turn_time(int cpu, int other_cpu, Turn take_turn) {
  Patience patience;
  std::thread partner([&] {
    if (!pin_this_thread(other_cpu)) return;
    for (std::uint64_t turn = 1; take_turn(turn, patience);) turn += 2;
  });
  const std::optional<double> both_turns =
      median_step_time(cpu, [&, turn = std::uint64_t{0}]() mutable {
        return take_turn(std::exchange(turn, turn + 2), patience);
      });
  patience.end();
  partner.join();
  return both_turns ? std::optional(*both_turns / 2) : std::nullopt;
}

/// Two lines long, since some processors fetch lines in pairs.
struct alignas(128) LoneCacheLine {
  std::atomic<std::uint64_t> word = 0;
  std::atomic<std::uint64_t> next_ticket = 0;
  std::uint64_t guarded = 0;
};

}  // namespace

std::vector<HostCpu> usable_host_cpus() {
  HostCpuSet allowed{};
  std::vector<HostCpu> cpus;
  if (sched_getaffinity(0, sizeof allowed, allowed.data()) != 0) return cpus;
  for (int cpu = 0; cpu < static_cast<int>(allowed.size()) * CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET_S(cpu, sizeof allowed, allowed.data()) == 0) continue;
    cpus.push_back({cpu, topology_number(cpu, "physical_package_id", 0),
                    topology_number(cpu, "thread_siblings_list", cpu)});
  }
  return cpus;
}

std::optional<double> time_own_lock(int cpu) {
  LoneCacheLine line;
  return median_step_time(cpu, [&] {
    const bool taken = line.word.exchange(1, std::memory_order_acquire) == 0;
    line.word.store(0, std::memory_order_release);
    return taken;
  });
}

std::optional<double> time_line_transfer(int cpu, int other_cpu) {
  LoneCacheLine line;
  return median_turn_time(cpu, other_cpu, [&](std::uint64_t turn, const Patience& patience) {
    return patience.spin_until([&] {
      std::uint64_t expected = turn;
      return line.word.compare_exchange_strong(expected, turn + 1);
    });
  });
}

std::optional<double> time_lock_handover(int cpu, int other_cpu) {
  LoneCacheLine line;
  // Each CPU knows its ticket, so that they alternate, but still pays for drawing it.
  return median_turn_time(cpu, other_cpu, [&](std::uint64_t ticket, const Patience& patience) {
    line.next_ticket.fetch_add(1, std::memory_order_relaxed);
    if (!patience.spin_until([&] { return line.word.load(std::memory_order_acquire) == ticket; })) {
      return false;
    }
    ++line.guarded;
    line.word.store(ticket + 1, std::memory_order_release);
    return true;
  });
}

}  // namespace rcusim::cli
