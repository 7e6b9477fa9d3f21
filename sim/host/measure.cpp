#include "sim/host/measure.hpp"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <random>
#include <system_error>
#include <thread>

#include "sim/host/cpu_load.hpp"

namespace rcusim::host {
namespace {

long call_membarrier(int command) { return ::syscall(SYS_membarrier, command, 0, 0); }

MembarrierSupport query_membarrier() {
  const long commands = call_membarrier(MEMBARRIER_CMD_QUERY);
  if (commands < 0) return {.error = errno};
  return {.global = (commands & MEMBARRIER_CMD_GLOBAL) != 0};
}

}  // namespace

std::optional<std::string> obstacle_to_measuring(const MembarrierSupport& support,
                                                 long online_cpus) {
  if (support.error != 0) {
    return "membarrier() is refused here: " + std::generic_category().message(support.error) + '.';
  }
  if (!support.global) return "membarrier(MEMBARRIER_CMD_GLOBAL) fails under nohz_full.";
  if (online_cpus == 1) return "With one CPU online, membarrier() waits for nothing.";
  return std::nullopt;
}

Measurement measure_grace_periods(Nanos length) {
  using Clock = std::chrono::steady_clock;
  using std::chrono::nanoseconds;
  const long online = ::sysconf(_SC_NPROCESSORS_ONLN);
  if (const auto obstacle = obstacle_to_measuring(query_membarrier(), online))
    return {{}, *obstacle};

  std::minstd_rand random(std::random_device{}());
  std::uniform_int_distribution<std::int64_t> pause(waiters_pause.value.count,
                                                    waiters_pause.high.count);
  Measurement measurement;
  const Clock::time_point end = Clock::now() + nanoseconds(length.count);
  do {
    std::this_thread::sleep_for(nanoseconds(pause(random)));
    const Clock::time_point start = Clock::now();
    if (call_membarrier(MEMBARRIER_CMD_GLOBAL) != 0) {
      return {{}, obstacle_to_measuring({.error = errno}, online).value_or("")};
    }
    measurement.waits.push_back(Nanos{nanoseconds(Clock::now() - start).count()});
  } while (Clock::now() < end);
  return measurement;
}

}  // namespace rcusim::host
