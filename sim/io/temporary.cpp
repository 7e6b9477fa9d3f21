#include "sim/io/temporary.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <mutex>
#include <random>

namespace rcusim::io {
namespace {

/// What the signal handler may read: it can take no lock.
std::array<std::atomic<const char*>, 1024> live_temporaries;

void remove_temporaries_and_die(int signal) {
  for (auto& slot : live_temporaries) {
    if (const char* path = slot.load()) ::unlink(path);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void handle_if_default(int signal, void (*handler)(int)) {
  struct sigaction action {};
  if (::sigaction(signal, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) return;
  action.sa_handler = handler;
  ::sigaction(signal, &action, nullptr);
}

void install_cleanup_handlers() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU, SIGABRT}) {
    handle_if_default(signal, remove_temporaries_and_die);
  }
  // Makes a file-size limit a failed write, like a full disk.
  handle_if_default(SIGXFSZ, SIG_IGN);
}

void replace_live_temporary(const char* old_path, const char* new_path) {
  for (auto& slot : live_temporaries) {
    const char* expected = old_path;
    if (slot.compare_exchange_strong(expected, new_path)) return;
  }
}

}  // namespace

TemporaryName::TemporaryName(const std::string& folder) {
  static std::once_flag installed;
  std::call_once(installed, install_cleanup_handlers);
  // Random, since jobs on several hosts may share the folder and a process id.
  std::random_device random;
  path_ =
      fmt::format("{}/.rcusim-{:08x}{:08x}.tmp", folder.empty() ? "." : folder, random(), random());
  replace_live_temporary(nullptr, path_.c_str());
}

TemporaryName::~TemporaryName() {
  ::unlink(path_.c_str());
  replace_live_temporary(path_.c_str(), nullptr);
}

}  // namespace rcusim::io
