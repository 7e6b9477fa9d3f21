#include "tools/rcusim/cli/signals.hpp"

#include <array>
#include <atomic>
#include <csignal>

namespace rcusim::cli {
namespace {

constexpr std::array<int, 3> stop_signals{SIGINT, SIGTERM, SIGHUP};
std::array<struct sigaction, stop_signals.size()> earlier_stop_actions;
std::atomic<int> deferred_signal = 0;
std::atomic<bool> closed_pipe_seen = false;

}  // namespace

DeferInterrupts::DeferInterrupts() {
  struct sigaction defer {};
  defer.sa_handler = [](int signal) { deferred_signal = signal; };
  defer.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    sigaction(stop_signals[i], nullptr, &earlier_stop_actions[i]);
    const bool ignored = earlier_stop_actions[i].sa_handler == SIG_IGN;  // As under nohup.
    if (!ignored) sigaction(stop_signals[i], &defer, nullptr);
  }
}

DeferInterrupts::~DeferInterrupts() {
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    sigaction(stop_signals[i], &earlier_stop_actions[i], nullptr);
  }
}

void check_interrupt() {
  if (deferred_signal != 0) throw Interrupted();
}

void die_if_interrupted() {
  if (deferred_signal == 0) return;
  std::signal(deferred_signal, SIG_DFL);
  std::raise(deferred_signal);
}

void survive_failed_writes() {
  std::signal(SIGPIPE, [](int) { closed_pipe_seen = true; });
  std::signal(SIGXFSZ, SIG_IGN);
}

bool pipe_was_closed() { return closed_pipe_seen; }

}  // namespace rcusim::cli
